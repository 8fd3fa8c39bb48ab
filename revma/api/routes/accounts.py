from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Flag, Input, Patterned, SupplyNumber, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Figure, Kwh, Output, Record
from revma.billing import search
from revma.billing.handovers import HandedOver
from revma.contracts import accounts, details, identifiers
from revma.contracts.changes import Changed
from revma.contracts.models import Account, Contact, Customer, DetailChange, Supplier
from revma.core.refusals import checked

routes = Routes("Accounts", "An account is one customer at one supply point. Bills and the balance belong to it.")


class CustomerOut(Record):
    postal_address = serializers.CharField(source="address", help_text="Empty: post goes to each supply.")

    class Meta:
        model = Customer
        fields = ["id", "tax_id", "name", "tax_office", "postal_address", "died_on", "erased_on"]


class AccountOut(Record):
    customer = CustomerOut()
    supply = serializers.CharField(source="supply.number")
    address = serializers.CharField(source="supply.address", help_text="The supply's.")
    meter_number = serializers.CharField(source="supply.meter_number")
    payment_code = serializers.SerializerMethodField(help_text="The RF code.")
    billed_through = serializers.DateField(source="standing.billed_through", allow_null=True)
    cleared_through = serializers.DateField(source="standing.cleared_through", allow_null=True)
    closed = serializers.SerializerMethodField(help_text="Whether the final bill has been issued.")
    annual_day_kwh = Kwh(source="annual_day_wh")
    annual_night_kwh = Kwh(source="annual_night_wh")
    opening_day_kwh = Kwh(source="opening_day_wh", allow_null=True)
    opening_night_kwh = Kwh(source="opening_night_wh")
    opening_reactive_kvarh = Kwh(source="opening_reactive_varh", allow_null=True)

    class Meta:
        model = Account
        fields = [
            *("id", "customer", "supply", "address", "meter_number", "payment_code", "start", "last_day"),
            *("billed_through", "cleared_through", "closed", "brought_over_on", *accounts.CONTACT_FIELDS),
            *("category", "customer_class", "kva", "phases", "interval_meter", "annual_day_kwh", "annual_night_kwh"),
            *("vulnerable", "social", "social_limit_kwh", *details.LEVY_FIELDS),
            *("opening_day_kwh", "opening_night_kwh", "opening_reactive_kvarh"),
        ]

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: Figure() for name in accounts.PREMISES_FIELDS}

    def get_payment_code(self, account: Account) -> str:
        if "rf_prefix" not in self.__dict__:  # one serializer shows all the rows of a page
            self.rf_prefix = Supplier.get().rf_prefix
        return identifiers.payment_code(self.rf_prefix, account.pk)

    def get_closed(self, account: Account) -> bool:
        return hasattr(account, "standing") and account.standing.closed


class FoundAccountsOut(Output):
    results = AccountOut(many=True)


class AccountFilter(Paged):
    supply = SupplyNumber(source="supply__number")
    customer = Whole()
    tax_id = Patterned("[0-9]{9}", "999000010", source="customer__tax_id")
    mobile = Text(30)
    interval_meter = Flag()
    cycle_day = Whole(1, 31)
    closed = Flag(source="standing__closed", help_text="Of those whose supply has started.")


class CustomerFilter(Paged):
    tax_id = Patterned("[0-9]{9}", "999000010")


class SearchIn(Input):
    q = Text(200, source="text", help_text="A name, street, e-mail, phone or any number or reference.")


def in_full(found: QuerySet[Account]) -> QuerySet[Account]:
    return found.select_related("customer", "supply", "standing")


@routes.get("search", takes=SearchIn, gives=FoundAccountsOut)
def search_accounts(text: str) -> dict[str, Any]:
    """Find accounts by whatever a caller can read out.

    Case and accents are ignored, and Greek may be typed in Latin letters. It gives the 50 best at most.
    """
    ids = [account.pk for account in search.search(text)]
    found = in_full(Account.objects.all()).in_bulk(ids)
    return {"results": [found[pk] for pk in ids]}


@routes.page("accounts", takes=AccountFilter, gives=AccountOut)
def list_accounts(**filters: Any) -> QuerySet[Account]:
    """List accounts."""
    if "mobile" in filters:
        filters["mobile"] = checked(identifiers.mobile, filters["mobile"], "mobile")
    return in_full(Account.objects.filter(**filters))


routes.one("accounts/<int:account>", "get_account", "Show an account.", AccountOut)
routes.rows("customers", "list_customers", "List customers.", Customer.objects.all(), CustomerOut, CustomerFilter)
routes.one(
    "customers/<int:customer>", "get_customer", "Show a customer, or the one that they were merged into.", CustomerOut
)


class DetailChangeOut(Record):
    class Meta:
        model = DetailChange
        fields = ["id", "account", "kind", "holds_from", "values", "recorded_at", "recorded_by", "withdrawn_at"]


@routes.page("accounts/<int:account>/changes", gives=DetailChangeOut)
def list_changes(account: Account) -> QuerySet[DetailChange]:
    """List the history of an account's details."""
    return account.changes.all()


answers(routes, Account, gives=AccountOut)
answers(routes, Customer, gives=CustomerOut)
answers(routes, Changed, gives=DetailChangeOut, fill=lambda done, **_given: done.change)


class ContactOut(Record):
    class Meta:
        model = Contact
        fields = ["id", "customer", "name", "role", "phone", "email"]


class ContactFilter(Paged):
    customer = Whole()


class HandoverOut(Output):
    ended = AccountOut()
    opened = AccountOut()


class HandedOverOut(Output):
    handovers = HandoverOut(many=True)


routes.rows(
    "contacts", "list_contacts", "List customers' further contacts.", Contact.objects.all(), ContactOut, ContactFilter
)
routes.one("contacts/<int:contact>", "get_contact", "Show a further contact.", ContactOut)
answers(routes, Contact, gives=ContactOut)
answers(routes, HandedOver, gives=HandedOverOut)

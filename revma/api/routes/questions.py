from datetime import date
from typing import Any, get_args

from django.utils.translation import gettext as _
from rest_framework import serializers

from revma.api.fields import DatedIn, Day, Text
from revma.api.operations import Routes
from revma.api.showing import Euros, Kwh, Output
from revma.billing.models import Bill
from revma.contracts.models import Account
from revma.core.refusals import Refused
from revma.insight.best_tariff import Comparison, compare_tariffs
from revma.insight.change import Change, explain_change
from revma.insight.change.parts import PARTS
from revma.pricing.tariff import Colour

routes = Routes("Questions", "Answers that come from pricing an account's bills again. Nothing is stored.")


class SupplyCostOut(Output):
    charged = Euros(help_text="The supply charges on the bills themselves, before VAT.")
    paid_on_time = Euros(source="on_time", help_text="With what paying every bill on time earns afterwards.")
    paid_late = Euros(source="late", help_text="With what paying every bill late loses afterwards.")
    provisional = serializers.BooleanField()


class TariffOptionOut(Output):
    tariff = serializers.CharField()
    name = serializers.CharField()
    colour = serializers.ChoiceField(get_args(Colour))
    current = serializers.BooleanField()
    backdated = serializers.BooleanField(help_text="It was not sold on all the days, so its first prices stand in.")
    cost = SupplyCostOut(allow_null=True)
    saving = Euros(allow_null=True, help_text="Against the account's own contracts, both paid on time.")
    problem = serializers.CharField(help_text="Why it has no cost.")


class FreeHoursOut(Output):
    first_hour = serializers.IntegerField(source="start")
    hours = serializers.IntegerField()
    kwh = Kwh(source="wh")
    worth = Euros(allow_null=True, help_text="On `tariff`; null if none with free hours is open to the account.")
    tariff = serializers.CharField()
    usual = serializers.BooleanField(help_text="It is the window that the tariff has.")


class TariffComparisonOut(Output):
    supply = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    bills = serializers.ListField(child=serializers.CharField())
    kwh = Kwh(source="wh")
    billed = Euros(help_text="What those bills charged for supply, corrections included.")
    own = SupplyCostOut(help_text="On the account's own contracts.")
    options = TariffOptionOut(many=True, help_text="Cheapest first; those that could not be priced come last.")
    free_hours = FreeHoursOut(many=True, help_text="For an interval meter, every daily window, best first.")


class ComparedBillOut(Output):
    number = serializers.CharField()
    kind = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    days = serializers.IntegerField()
    kwh = Kwh(source="wh")
    tariff = serializers.CharField()
    total = Euros()


class OneOffOut(Output):
    key = serializers.CharField()
    title = serializers.CharField(source="label")
    amount = Euros()


class CauseOut(OneOffOut):
    key = serializers.ChoiceField(list(PARTS))  # type: ignore[assignment]


class BillChangeOut(Output):
    before = ComparedBillOut()
    after = ComparedBillOut()
    difference = Euros()
    parts = CauseOut(many=True, help_text="Each with its taxes. They add up to the difference.")
    one_offs = OneOffOut(many=True, help_text="What the part `one_off` is made of.")
    remainder = Euros(help_text="What pricing on other dates did not reproduce. The parts already count it.")
    notes = serializers.ListField(child=serializers.CharField())


class HistoryIn(DatedIn):
    first_day = Day(required=False, help_text="Unless given, twelve months before the last.")
    last_day = Day(required=False, help_text="Unless given, the business date.")


class BillChangeIn(DatedIn):
    against = Text(35, required=False, help_text="Another bill of the account; unless given, the live one before.")


@routes.get("accounts/<int:account>/best-tariff", takes=HistoryIn, gives=TariffComparisonOut)
def get_best_tariff(account: Account, **given: Any) -> Comparison:
    """Show what an account's real use would have cost on every tariff open to it.

    It takes the clearing and final bills that end in the days given, and is refused if there is none.
    """
    return compare_tariffs(account=account, **given)


@routes.get("bills/<slug:bill>/change", takes=BillChangeIn, gives=BillChangeOut)
def explain_bill_change(bill: Bill, on: date, against: str = "") -> Change:
    """Explain why a bill differs from another."""
    before = bill.account.bills.filter(number=against).first()
    if against and not before:
        raise Refused(_("The account has no bill %(number)s.") % {"number": against}, field="against")
    return explain_change(after=bill, before=before, on=on)

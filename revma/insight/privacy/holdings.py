"""Every place that holds something about a customer: which rows are theirs, and what erasure does with them.

A test fails when a model that can be traced to a customer is not listed here.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.apps import apps
from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import Account, Customer, FormerMobile, GasContract
from revma.pricing.period import Period

BILLS = _("Tax law requires issued bills, and what they were worked out from, to be kept unchanged.")
BOOKS = _("Tax law requires the books, and the evidence of each payment, to be kept.")
PREMISES = _("It belongs to the premises and their meter, which others may use next.")
NAMELESS = _("It names nobody any longer, and explains the bills that are kept.")
HANDOVER = _("The last reading is where the next customer's supply begins.")
AUTHORITY = _("It is the proof that the direct debits collected under it were authorised.")
SHARED = _("Another customer uses the same mobile number.")
LABELS = {
    "contracts.Standing": _("billing states"),
    "billing.LiveBill": _("bills in force"),
    "billing.AcceptedUse": _("accepted uses"),
    "billing.AcceptedCorrection": _("accepted corrections"),
    "ledger.Succession": _("links between cancelled and new bills"),
    "documents.BundleItem": _("documents bundled for print"),
    "documents.SentDocument": _("documents as they were sent to myDATA"),
    "accounting.OperatorCharge": _("the operators' charges for the supply"),
    "accounting.OperatorDifference": _("differences from the operators' charges"),
    "payments.Allocation": _("shares of bank lines"),
    "contracts.NameWord": _("words to search the name by"),
    "contracts.AccountWord": _("words to search the accounts by"),
    "contracts.GroupWord": _("words to search the groups by"),
}
"""For the models that staff meet nowhere else, and which so have no name of their own in words."""
_RENAMED = {"contracts.Standing": "contracts.BillingState", "payments.Plan": "payments.InstalmentPlan"}
"""Exports and reports of erasure name these models as they were released."""


@dataclass(frozen=True)
class Subject:
    customer: Customer
    accounts: list[Account]

    @property
    def ids(self) -> list[int]:
        return [account.pk for account in self.accounts]

    def while_supplied(self, days: Callable[[Period], Q]) -> Q:
        """Rows of a supply point are theirs only for their own days there."""
        own = (Q(supply=each.supply_id) & days(each.supplied) for each in self.accounts if each.start)
        return Q(Q(pk=None), *own, _connector=Q.OR)


@dataclass(frozen=True)
class Holding:
    model: str
    theirs: str | Callable[[Subject], Q]
    """The path from the model to an account's id, or else a condition."""
    kept: Any = None
    """Why erasure leaves rows. Without a reason, it deletes them all."""
    only: Callable[[Subject], Q] | None = None
    """The rows that the reason holds for, if not all."""
    cleared: Mapping[str, Any] = field(default_factory=dict)
    """Fields that erasure overwrites in the rows that it leaves."""
    withheld: tuple[str, ...] = ()
    """Fields that are about other people, and stay out of an export."""

    @property
    def table(self) -> type[Model]:
        return apps.get_model(_RENAMED.get(self.model, self.model))

    @property
    def label(self) -> str:
        return str(LABELS.get(self.model) or self.table._meta.verbose_name_plural)

    def rows(self, subject: Subject) -> QuerySet[Any]:
        theirs = Q(**{f"{self.theirs}__in": subject.ids}) if isinstance(self.theirs, str) else self.theirs(subject)
        rows: QuerySet[Any] = self.table._default_manager.filter(theirs).order_by("pk")
        return rows


def _customers(subject: Subject) -> Q:
    return Q(pk__in={subject.customer.pk, *(account.customer_id for account in subject.accounts)})


def _filed(subject: Subject) -> Q:
    return Q(customer=subject.customer) | Q(account__in=subject.ids)


def _metered(subject: Subject) -> Q:
    return subject.while_supplied(lambda days: Q(day__gte=days.start, day__lt=days.stop))


def _invoiced(subject: Subject) -> Q:
    """The operators name a supply by its number. A row that runs into another customer's days is not only theirs."""
    own = (
        Q(supply=each.supply.number, first_day__gte=each.start, last_day__lt=each.supplied.stop)
        for each in subject.accounts
        if each.start
    )
    return Q(Q(pk=None), *own, _connector=Q.OR)


def _handover(subject: Subject) -> Q:
    return subject.while_supplied(lambda days: Q(day=days.last_day, certified=True, replaced=False))


def _gas(subject: Subject) -> Q:
    return Q(tax_id__in=filter(None, [subject.customer.tax_id]))


def _events(subject: Subject) -> Q:
    """Someone else's gas contract at the same premises is also noted on an account's timeline."""
    own: list[date | None] = [
        day for days in GasContract.objects.filter(_gas(subject)).values_list("start", "last_day") for day in days
    ]
    return Q(account_id__in=subject.ids) & (~Q(kind__startswith="gas.") | Q(on__in=filter(None, own)))


def _members(subject: Subject) -> Q:
    former = FormerMobile.objects.filter(account__in=subject.ids).values_list("mobile", flat=True)
    return Q(mobile__in=[*former, *(account.mobile for account in subject.accounts)])


def _shared_mobile(subject: Subject) -> Q:
    return Q(mobile__in=Account.objects.filter(_members(subject)).exclude(pk__in=subject.ids).values("mobile"))


def _bank_lines(subject: Subject) -> Q:
    """A transfer that was shared out among customers speaks of them all; each has only their allocation of it."""
    allocations = apps.get_model("payments.Allocation").objects.filter(entry__account__isnull=False)
    theirs = allocations.filter(entry__account__in=subject.ids).values("line")
    others = allocations.filter(line__in=theirs).exclude(entry__account__in=subject.ids).values("line")
    return (Q(account__in=subject.ids) | Q(pk__in=theirs)) & ~Q(pk__in=others)


def _collected_under(subject: Subject) -> Q:
    return Q(pk__in=apps.get_model("payments.Debit").objects.filter(mandate__account__in=subject.ids).values("mandate"))


def _pays_for(path_to_group: str) -> Callable[[Subject], Q]:
    return lambda subject: Q(**{f"{path_to_group}payer__in": Customer.objects.filter(_customers(subject))})


def _receipts(subject: Subject) -> Q:
    shares = apps.get_model("payments.Share").objects.filter(entry__account__in=subject.ids, receipt__group=None)
    return _pays_for("group__")(subject) | Q(pk__in=shares.values("receipt"))


def _staff_log(subject: Subject) -> Q:
    """The admin site notes each change under the object's name, which for these two is the customer's."""

    def entries() -> Iterator[Q]:
        yield Q(content_type__model="customer", object_id=str(subject.customer.pk))
        yield Q(content_type__model="account", object_id__in=[str(pk) for pk in subject.ids])

    return Q(*entries(), _connector=Q.OR) & Q(content_type__app_label="contracts")


def _refused_addresses(subject: Subject) -> Q:
    """A group's statement is of no one account."""
    of_groups = [email.lower() for email in subject.customer.groups.values_list("email", flat=True)]
    return Q(account_id__in=subject.ids) | Q(account_id=None, email__in=of_groups)


def _supply_points(subject: Subject) -> Q:
    return Q(pk__in=[account.supply_id for account in subject.accounts])


# Erasure goes in this order, so rows that are found through an account's details come before the account.
HOLDINGS = [
    Holding("core.Event", _events, NAMELESS, cleared={"data": {}}, withheld=("actor",)),
    Holding("admin.LogEntry", _staff_log, NAMELESS, cleared={"object_repr": ""}, withheld=("user_id",)),
    Holding("cases.Note", _filed, withheld=("by",)),
    Holding("cases.Attachment", _filed, withheld=("by",)),
    Holding("cases.Case", "account", withheld=("owner",)),
    Holding("core.RefusedAddress", _refused_addresses),
    Holding("documents.Resending", "bill__account", withheld=("asked_by",)),
    Holding("documents.InvoiceReferences", "account"),
    Holding("contracts.GasContract", _gas),
    Holding("contracts.Notice", "account"),
    Holding("payments.Announcement", "bill__account", AUTHORITY, only=lambda _subject: Q(debits__isnull=False)),
    Holding("payments.Omission", "bill__account"),
    Holding(
        "contracts.MandateReference",
        lambda subject: Q(mandate__account__in=subject.ids) | _pays_for("group__")(subject),
    ),
    Holding("contracts.Mandate", "account", AUTHORITY, only=_collected_under),
    Holding("contracts.Contract", "account", BILLS),
    Holding("contracts.DetailChange", "account", withheld=("recorded_by", "withdrawn_by")),
    Holding("contracts.Standing", "account", BILLS),
    Holding("contracts.SupplyPoint", _supply_points, PREMISES),
    Holding("metering.Reading", _metered, HANDOVER, only=_handover),
    Holding("metering.Restart", _metered, PREMISES),
    Holding("metering.IntervalDay", _metered),
    Holding("ledger.Entry", "account", BOOKS),
    Holding("ledger.Posting", "entry__account", BOOKS),
    Holding("accounting.LevyDetail", "account_id", BOOKS),
    Holding("ledger.Succession", "account", BOOKS),
    Holding("accounting.HandedErt", "account", BOOKS),
    Holding("billing.Bill", "account", BILLS),
    Holding("billing.BillLine", "bill__account", BILLS),
    Holding("billing.LiveBill", "account", BILLS),
    Holding("billing.Delivery", "bill__account", BILLS, cleared={"email": ""}),
    Holding("documents.Registration", "bill__account", BILLS, cleared={"cause": ""}, withheld=("claim", "after_mark")),
    Holding("documents.Mark", "bill__account", BILLS),
    Holding("documents.SentDocument", "bill__account", BILLS),
    Holding("accounting.OperatorCharge", _invoiced, BOOKS),
    Holding("accounting.OperatorDifference", _invoiced, BOOKS),
    Holding("billing.PendingCorrection", "account"),
    Holding("billing.Hold", "account"),
    Holding("billing.AcceptedUse", "account"),
    Holding("billing.AcceptedCorrection", "account"),
    Holding(
        "documents.BundleItem",
        lambda subject: Q(bill__account__in=subject.ids) | Q(notice__account__in=subject.ids),
        BILLS,
    ),
    Holding("payments.Debit", "bill__account", BOOKS),
    Holding("payments.Refund", "account", BOOKS, only=lambda _subject: ~Q(state="cancelled")),
    Holding("payments.RefundBooking", "refund__account", BOOKS),
    Holding("payments.BankLine", _bank_lines, BOOKS),
    Holding("payments.Allocation", "entry__account", BOOKS),
    Holding("grid.GridRequest", "account"),
    Holding("payments.Share", "entry__account", BOOKS),
    Holding("payments.Receipt", _receipts, BOOKS),
    Holding("payments.Membership", "account", NAMELESS),
    Holding("payments.Cover", "mandate__account", AUTHORITY),
    Holding("payments.GroupMandate", _pays_for("group__"), AUTHORITY, only=lambda _subject: Q(debits__isnull=False)),
    Holding("payments.GroupDebit", _pays_for("mandate__group__"), BOOKS),
    Holding("payments.GroupStatement", _pays_for("group__"), BOOKS),
    Holding("payments.StatementRow", "account", BOOKS),
    Holding("payments.StatementLine", "row__account", BOOKS),
    Holding("payments.StatementDelivery", _pays_for("statement__group__"), BOOKS, cleared={"email": ""}),
    Holding("contracts.AccountGroup", _pays_for(""), NAMELESS, cleared={"name": "—", "email": ""}),
    Holding("payments.Reminder", "account"),
    Holding("payments.Instalment", "plan__account"),
    Holding("payments.Plan", "account"),
    Holding("loyalty.Award", "account", NAMELESS, cleared={"member": None}),
    Holding("loyalty.Member", _members, SHARED, only=_shared_mobile),
    Holding("contracts.FormerMobile", "account"),
    Holding(
        "contracts.Account",
        "pk",
        BILLS,
        cleared={
            "email": "",
            "mobile": "",
            "vulnerable": False,
            "social": "",
            "annual_day_wh": 0,
            "annual_night_wh": 0,
            "details_until": None,
        },
    ),
    Holding("contracts.NameWord", lambda subject: Q(customer=subject.customer)),
    Holding("contracts.AccountWord", "account"),
    Holding("contracts.GroupWord", lambda subject: Q(group__payer=subject.customer)),
    Holding("contracts.Contact", lambda subject: Q(customer=subject.customer)),
    Holding("contracts.FormerIdentity", lambda subject: Q(customer=subject.customer)),
    Holding(
        "contracts.Customer",
        _customers,
        NAMELESS,
        cleared={"name": "—", "tax_id": None, "address": "", "tax_office": "", "died_on": None},
    ),
]


def add_holding(holding: Holding) -> None:
    """For a package above this one, from its `AppConfig.ready`. It comes first, before any details are emptied."""
    if holding not in HOLDINGS:
        HOLDINGS.insert(0, holding)

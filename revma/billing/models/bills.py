"""Issued bills, which never change, and the little about them that does."""

from decimal import Decimal
from functools import cached_property

import msgspec
from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.billing.labels import KINDS, line_choices
from revma.billing.models.runs import Run
from revma.billing.models.stationery import Logo
from revma.contracts.models import Account
from revma.core.models import Immutable
from revma.ledger.models import Entry
from revma.pricing.facts import BillFacts
from revma.pricing.lines import GROUP_OF, Group
from revma.pricing.period import Period
from revma.pricing.site import Site
from revma.pricing.words import read_parts, write_parts

read_facts = msgspec.json.Decoder(BillFacts).decode


class _SiteOnly(msgspec.Struct):
    site: Site


def read_site(inputs: str) -> Site:
    """Decoding all of a bill's facts would unpack its curve and prices for nothing."""
    return msgspec.json.decode(inputs, type=_SiteOnly).site


class PriceList(Immutable):
    """A copy of the tariffs, rates and supplier's details in force when bills were issued, shared by all of them."""

    digest = models.CharField(max_length=64, unique=True)
    catalogue = models.TextField()
    supplier = models.JSONField()
    layout = models.PositiveSmallIntegerField(db_default=1, help_text="The version of the bill's template.")
    logo = models.ForeignKey(Logo, models.PROTECT, null=True, related_name="+", db_index=False)
    fuel_mixes = models.JSONField(null=True, help_text="The rows of `FuelMix`.")

    class Meta:
        db_table = "billing_basis"

    def __str__(self) -> str:
        return self.digest[:12]


class Copied(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    """What a bill prints of its account, besides its own columns and facts. It is a stored format."""

    language: str = "el"
    postal_address: str = ""
    """Empty if it is the supply's."""
    tax_office: str = ""
    meter_number: str = ""
    stationery: int | None = None
    """A cancelling document has its bill's prices, but the layout and letterhead of this later `PriceList`."""
    disputed: int = 0
    """How much of the previous balance was not to be asked for."""

    def stored(self) -> str:
        return msgspec.json.encode(self).decode()


class BillQuerySet(models.QuerySet["Bill"]):
    def live(self) -> "BillQuerySet":
        """Neither cancelled nor a cancelling document."""
        return self.filter(live__isnull=False)

    def issued_in(self, days: Period) -> "BillQuerySet":
        return self.filter(issued_on__gte=days.start, issued_on__lt=days.stop)


class Bill(Immutable):
    number = models.CharField(_("number"), max_length=24, unique=True)
    series = models.CharField(_("series"), max_length=10)
    sequence = models.PositiveIntegerField(_("sequence"))
    account = models.ForeignKey(Account, models.PROTECT, related_name="bills", verbose_name=_("account"))
    kind = models.CharField(_("kind"), max_length=12, choices=KINDS)
    cut_off = models.DateField(_("cut-off"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    issued_on = models.DateField(_("issued on"), db_index=True)
    due_on = models.DateField(_("due on"))
    wh = models.BigIntegerField(_("use (Wh)"))
    total = models.BigIntegerField(_("total (cents)"))
    balance_before = models.BigIntegerField(_("previous balance (cents)"))
    provisional = models.BooleanField(_("provisional prices"))
    estimated_intervals = models.BooleanField(_("some intervals are estimates"))
    tariff = models.CharField(_("tariff"), max_length=60)
    supply = models.CharField(_("supply number"), max_length=9)
    customer_name = models.CharField(_("name"), max_length=200)
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9)
    address = models.CharField(_("address"), max_length=300, blank=True)
    payment_code = models.CharField(_("payment code (RF)"), max_length=25)
    inputs = models.TextField(help_text="The `pricing.facts.BillFacts` that it was priced from.")
    copied = models.TextField(null=True, editable=False, help_text="A `Copied`.")  # noqa: DJ001
    basis = models.ForeignKey(PriceList, models.PROTECT, related_name="+", db_index=False)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="bill", verbose_name=_("ledger entry"))
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="bills", verbose_name=_("billing run"))
    cancels = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="cancellations", db_index=False, verbose_name=_("cancels")
    )
    reason = models.CharField(_("reason"), max_length=500, blank=True, db_default="")

    objects = BillQuerySet.as_manager()

    class Meta:
        verbose_name = _("bill")
        verbose_name_plural = _("bills")
        indexes = [
            models.Index(fields=["id"], condition=models.Q(estimated_intervals=True), name="bill_with_estimates")
        ]
        constraints = [
            models.UniqueConstraint(fields=["series", "sequence"], name="bill_numbered_once"),
            models.UniqueConstraint(
                fields=["cancels"], condition=models.Q(cancels__isnull=False), name="bill_cancelled_once"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period.inclusive(self.first_day, self.last_day)

    @cached_property
    def facts(self) -> BillFacts:
        """For a cancelling document, those of the bill that it cancels."""
        return read_facts(self.inputs)

    @cached_property
    def particulars(self) -> Copied:
        return msgspec.json.decode(self.copied or "{}", type=Copied)

    @property
    def language(self) -> str:
        """The account's, when the bill was issued."""
        return self.particulars.language

    @property
    def postal_address(self) -> str:
        return self.particulars.postal_address or self.address

    @cached_property
    def stationery(self) -> PriceList:
        """The copy that has its layout, logo and supplier's details."""
        own = self.particulars.stationery
        return PriceList.objects.get(pk=own) if own else self.basis


class Explained(models.Model):
    """An explanation in English, as it is exported, and in the parts from which it is worded in another language."""

    explanation = models.TextField(_("explanation"))
    parts = models.TextField(null=True, editable=False)  # noqa: DJ001
    """Empty if it is all figures. The first release kept only the prose, and left this null."""

    class Meta:
        abstract = True

    @property
    def words(self) -> str:
        return read_parts(self.parts) if self.parts else self.explanation

    @words.setter
    def words(self, words: str) -> None:
        self.explanation, self.parts = str(words), None if self.parts is None else write_parts(words)


class BillLine(Immutable, Explained):
    # Checking this key for every line would take a quarter of a run, all of it under the numbering lock. A bill cannot
    # be deleted, and the audit looks for lines without one.
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="lines", verbose_name=_("bill"), db_constraint=False)
    code = models.CharField(_("code"), max_length=20, choices=line_choices)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    quantity = models.CharField(_("quantity"), max_length=30, blank=True)
    unit_price = models.CharField(_("unit price"), max_length=30, blank=True)
    amount = models.BigIntegerField(_("amount (cents)"))
    detail = models.CharField(_("detail"), max_length=100, blank=True)
    tariff = models.CharField(_("tariff"), max_length=60, blank=True)
    provisional = models.BooleanField(_("provisional"))

    class Meta:
        verbose_name = _("line")
        verbose_name_plural = _("lines")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.code

    @property
    def group(self) -> Group:
        return GROUP_OF[self.code]

    @property
    def quantity_number(self) -> Decimal | None:
        return Decimal(self.quantity) if self.quantity else None


def lines_issued_in(days: Period) -> models.QuerySet[BillLine]:
    """In no order, so that they can be summed."""
    return BillLine.objects.filter(bill__issued_on__gte=days.start, bill__issued_on__lt=days.stop).order_by()


class LiveBill(models.Model):
    """Exists while a bill is not cancelled, so the database can allow only one per account and cut-off.

    It also says what has been charged for the bill's supply so far, at which indices and on which facts:
    corrections move all three.
    """

    bill = models.OneToOneField(Bill, models.PROTECT, primary_key=True, related_name="live")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    cut_off = models.DateField()
    charged = models.BigIntegerField()
    quotes = models.TextField(blank=True, help_text="Empty if no change of an index can correct it.")
    estimate_from = models.DateField(null=True, help_text="An estimate's first day; once cleared, it is not corrected.")
    restated_by = models.BigIntegerField(null=True, help_text="The last bill to put it right for a fact learnt late.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "cut_off"], name="one_live_bill_per_cut_off")]

    def __str__(self) -> str:
        return f"{self.account_id} {self.cut_off}"


class PendingCorrection(Explained):
    """What an account's next bill is expected to carry for an earlier one. Billing itself works it out anew."""

    bill = models.OneToOneField(Bill, models.PROTECT, primary_key=True, related_name="pending", verbose_name=_("bill"))
    account = models.ForeignKey(Account, models.PROTECT, related_name="pending_corrections", verbose_name=_("account"))
    amount = models.BigIntegerField(_("amount (cents)"))
    as_of = models.DateField(_("as of"))

    class Meta:
        verbose_name = _("pending correction")
        verbose_name_plural = _("pending corrections")

    def __str__(self) -> str:
        return str(self.bill)


class Delivery(models.Model):
    """A bill on its way to the customer. It is written with the bill, and rendered and sent afterwards."""

    bill = models.OneToOneField(Bill, models.PROTECT, primary_key=True, related_name="delivery", verbose_name=_("bill"))
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty: it is to be printed."))
    sent_at = models.DateTimeField(_("sent at"), null=True, blank=True)

    class Meta:
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")
        indexes = [models.Index(fields=["bill"], condition=models.Q(sent_at=None), name="delivery_waiting")]

    def __str__(self) -> str:
        return str(self.bill)


Basis = PriceList  # as released

from django.db import models
from django.db.models.functions import Coalesce, Now
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import Account
from revma.core.models import Immutable


class Book(models.TextChoices):
    """The chart of accounts. They are called books, because an account is a customer's."""

    CUSTOMERS = "customers", _("Owed by customers")
    BANK = "bank", _("Bank")
    SUSPENSE = "suspense", _("Money not yet assigned")
    OWN_PAYMENTS = "own_payments", _("The supplier's own payments")
    REFUNDS = "refunds", _("Refunds on their way")
    SUPPLY = "supply", _("Supply revenue")
    INTEREST = "interest", _("Interest on arrears")
    COMMISSION = "commission", _("Commission on collecting for others")
    ADJUSTMENTS = "adjustments", _("Adjustments")
    BAD_DEBTS = "bad_debts", _("Debts written off")
    FEE_BORNE = "fee_borne", _("Cost of the fee on interest")
    ROUNDING = "rounding", _("Rounding")
    SUBSIDIES = "subsidies", _("Subsidies and social discounts to recover")
    TRANSMISSION = "transmission", _("Owed for transmission")
    DISTRIBUTION = "distribution", _("Owed for distribution")
    ETMEAR = "etmear", _("Owed for ΕΤΜΕΑΡ")
    YKO = "yko", _("Owed for ΥΚΩ")
    REGULATED_ON_ACCOUNT = "regulated_on_account", _("Regulated charges billed on estimates")
    EFK = "efk", _("Excise duty (ΕΦΚ)")
    FEE_5_PER_MILLE = "fee_5_per_mille", _("Special fee (5‰)")
    VAT = "vat", _("VAT")
    INTEREST_FEE = "interest_fee", _("Digital transaction fee on interest")
    ERT = "ert", _("Owed to ΕΡΤ")
    MUNICIPALITIES = "municipalities", _("Owed to municipalities")
    GUARANTEES = "guarantees", _("Guarantees held")
    OPENING = "opening", _("Brought over from another system")


class Entry(Immutable):
    """One transaction. `amount` is what it adds to the customer's balance."""

    class Kind(models.TextChoices):
        OPENING = "opening", _("opening balance")
        BILL = "bill", _("bill")
        CANCELLATION = "cancellation", _("cancellation")
        PAYMENT = "payment", _("payment")
        REVERSAL = "reversal", _("reversal")
        REFUND = "refund", _("refund")
        ADJUSTMENT = "adjustment", _("adjustment")
        INTEREST = "interest", _("interest")
        WRITE_OFF = "write_off", _("write-off")
        RECOVERY = "recovery", _("written-off debt restored")
        HANDOVER = "handover", _("ΕΡΤ handed over to the tax authority")
        REMITTANCE = "remittance", _("remittance")
        TRANSFER = "transfer", _("transfer between books")

    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="entries", verbose_name=_("account"), db_index=False
    )
    kind = models.CharField(_("kind"), max_length=12, choices=Kind.choices)
    day = models.DateField(_("date"))
    amount = models.BigIntegerField(_("amount (cents)"))
    due_on = models.DateField(_("due on"), null=True)
    reference = models.CharField(_("reference"), max_length=140, blank=True)
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    key = models.CharField(max_length=64, null=True, help_text="Its identity in a file, so it is posted only once.")  # noqa: DJ001
    settles = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("settles")
    )
    reverses = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="reversals", db_index=False, verbose_name=_("reverses")
    )
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())
    booked_on = models.DateField(_("booked on"), null=True, help_text="Empty unless its date was in a closed month.")

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        # With the amount in the index, a balance is summed without visiting the table.
        indexes = [
            models.Index(fields=["account", "day", "amount"], name="entry_balance"),
            # SQLite looks here for rows that await each new entry, and would otherwise read the whole table.
            models.Index(fields=["settles"], condition=models.Q(settles__isnull=False), name="entry_settles"),
            models.Index(fields=["reference"], condition=models.Q(kind="payment"), name="payment_by_reference"),
            models.Index(fields=["account"], condition=models.Q(kind="write_off"), name="written_off"),
            models.Index(fields=["account"], condition=models.Q(kind="interest"), name="charged_interest"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["key"], condition=models.Q(key__isnull=False), name="entry_posted_once"),
            models.UniqueConstraint(
                fields=["reverses"], condition=models.Q(reverses__isnull=False), name="entry_reversed_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.day} {self.get_kind_display()} {self.reference}".strip()


def booked(path: str = "") -> Coalesce:
    """The day under which the accounts have an entry. `path` leads to the entry from another model: `entry__`."""
    return Coalesce(f"{path}booked_on", f"{path}day")


class Posting(Immutable):
    """An amount debited to one book and credited to another. A row is both sides, so the ledger must balance."""

    # Unchecked by the database, for speed: an entry cannot be deleted, and the audit looks for postings without one.
    entry = models.ForeignKey(
        Entry, models.PROTECT, related_name="postings", verbose_name=_("ledger entry"), db_constraint=False
    )
    debit = models.CharField(_("debit"), max_length=20, choices=Book.choices)
    credit = models.CharField(_("credit"), max_length=20, choices=Book.choices)
    amount = models.BigIntegerField(_("amount (cents)"))

    class Meta:
        verbose_name = _("posting")
        verbose_name_plural = _("postings")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(amount__gt=0) & ~models.Q(debit=models.F("credit")), name="posting_moves_money"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_debit_display()} / {self.get_credit_display()}"


class Succession(models.Model):
    """A cancelled bill, and the one that takes its place. What refers to its debt goes on with that one."""

    cancelled = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="succession")
    account = models.ForeignKey(Account, models.PROTECT, related_name="successions")
    successor = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="predecessors")
    same_days = models.BooleanField(default=False, help_text="Whether the successor has the same cut-off.")
    begun_by = models.JSONField(default=list)
    """The entries of bills that took its first days before the successor, each with the cents that it took over."""

    def __str__(self) -> str:
        return f"{self.cancelled_id} → {self.successor_id}"


class ClosedMonth(models.Model):
    """Nothing more is booked in it, or in any month before it."""

    last_day = models.DateField(_("last day"), primary_key=True)
    closed_on = models.DateField(_("closed on"))
    journal = models.CharField(max_length=64, help_text="A digest of the month's journal, for the audit.")

    class Meta:
        verbose_name = _("closed month")
        verbose_name_plural = _("closed months")

    def __str__(self) -> str:
        return f"{self.last_day:%Y-%m}"

"""What the banks have reported, and what became of each amount."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import Account, AccountGroup
from revma.ledger.models import Entry
from revma.payments.models.debits import Debit

EURO = "EUR"


class BankFile(models.Model):
    """A file that brought something new."""

    name = models.CharField(_("name"), max_length=255)
    format = models.CharField(_("format"), max_length=10)
    imported_at = models.DateTimeField(_("imported at"), db_default=Now())

    class Meta:
        verbose_name = _("bank file")
        verbose_name_plural = _("bank files")

    def __str__(self) -> str:
        return self.name


class BankEntry(models.Model):
    """One booking on the supplier's bank account, however many files report it. Its lines add up to it."""

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="entries", verbose_name=_("bank file"))
    bank_account = models.CharField(_("bank account"), max_length=34, blank=True)
    booked_on = models.DateField(_("booked on"), db_index=True)
    value_on = models.DateField(_("value date"), db_index=True)
    amount = models.BigIntegerField(_("amount (cents)"))
    currency = models.CharField(_("currency"), max_length=3)
    reference = models.CharField(_("bank's reference"), max_length=140, blank=True, db_index=True)
    block = models.CharField(_("payment block"), max_length=35, blank=True, db_default="")
    clue = models.CharField(max_length=20, blank=True, help_text="A digest of what tells it from another like it.")
    detail = models.PositiveIntegerField(help_text="How much its first report told.")

    class Meta:
        verbose_name = _("bank entry")
        verbose_name_plural = _("bank entries")

    def __str__(self) -> str:
        return f"{self.booked_on} {self.reference}".strip()


class BankLineQuerySet(models.QuerySet["BankLine"]):
    def waiting(self) -> "BankLineQuerySet":
        return self.filter(state=BankLine.State.WAITING)


class BankLine(models.Model):
    """One payment, return or other part of a bank entry. Money in is positive."""

    class State(models.TextChoices):
        MATCHED = "matched", _("matched")
        WAITING = "waiting", _("waiting")
        ASSIGNED = "assigned", _("assigned by staff")
        SET_ASIDE = "set_aside", _("set aside")
        OUTGOING = "outgoing", _("the supplier's own payment")
        REFUND = "refund", _("a refund that was ordered")
        REPEATED = "repeated", _("counted in another entry")
        REPLACED = "replaced", _("replaced by a fuller report")

    class Why(models.TextChoices):
        END_TO_END = "end_to_end_id", _("the end-to-end id of a direct debit")
        RF_CODE = "rf_code", _("the RF code")
        MANDATE = "mandate", _("the mandate")
        BILL = "bill_number", _("the bill's number")
        STATEMENT = "statement_number", _("the number of a group's statement")
        SUPPLY = "supply_number", _("the supply number")
        SAME_PAYMENT = "same_payment", _("the payment that it takes back")
        ENTERED = "already_entered", _("already entered with the bank's reference")
        UNKNOWN = "unknown_payer", _("nothing in it names an account")
        AMBIGUOUS = "ambiguous", _("it could be for more than one account")
        CURRENCY = "other_currency", _("it is not in euros")
        NO_DETAILS = "no_details", _("a batch without its details")
        DIFFERENCE = "difference", _("the difference between an entry and its details")
        COLLECTED = "already_collected", _("its direct debit had already been collected")
        CAME_BACK = "came_back", _("a payment by the supplier came back")
        REFUND_BACK = "refund_came_back", _("it came back, and the credit is restored")
        REFUND_RECORDED = "refund_recorded", _("a refund that was recorded as paid")
        MAYBE_REFUND = "maybe_refund", _("it may be a refund")
        REFUND_AMOUNT = "refund_amount", _("it names a refund, but the amount differs")
        REFUND_TWICE = "refund_twice", _("it names a refund that another line has shown")
        NO_PAYMENT = "no_payment", _("a return whose payment has not been found")
        PAID_OUT = "paid_out", _("money went out that names a customer")
        UNDOES = "undoes", _("money went out that may undo a payment")
        DUPLICATE = "possible_duplicate", _("another file, or staff, may have entered the same payment")
        EMPTY_GROUP = "empty_group", _("it names a group that has no accounts")

    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="lines", verbose_name=_("bank entry"))
    file = models.ForeignKey(BankFile, models.PROTECT, related_name="lines", verbose_name=_("bank file"))
    amount = models.BigIntegerField(_("amount (cents)"))
    state = models.CharField(_("state"), max_length=10, choices=State.choices)
    why = models.CharField(_("why"), max_length=20, choices=Why.choices, blank=True)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="bank_lines", verbose_name=_("account")
    )
    group = models.ForeignKey(
        AccountGroup, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("group of accounts")
    )
    debit = models.ForeignKey(Debit, models.PROTECT, null=True, related_name="lines", verbose_name=_("direct debit"))
    reference = models.CharField(_("bank's reference"), max_length=140, blank=True, db_index=True)
    in_batch = models.BooleanField(_("part of a batch"))
    end_to_end = models.CharField(_("end-to-end id"), max_length=140, blank=True)
    payer = models.CharField(_("payer"), max_length=140, blank=True)
    text = models.CharField(_("text"), max_length=500, blank=True)
    reason_code = models.CharField(_("reason code"), max_length=35, blank=True)
    in_suspense = models.BooleanField(_("posted as money not yet assigned"))
    in_own_book = models.BooleanField(_("posted as the supplier's own payment"), db_default=False)
    note = models.CharField(_("note"), max_length=500, blank=True, db_default="")

    objects = BankLineQuerySet.as_manager()

    class Meta:
        verbose_name = _("bank line")
        verbose_name_plural = _("bank lines")
        indexes = [
            models.Index(fields=["why", "id"], condition=models.Q(state="waiting"), name="bank_queue"),
            models.Index(fields=["id"], condition=models.Q(in_own_book=True), name="own_payments"),
        ]

    def __str__(self) -> str:
        return f"{self.reference} {self.text}".strip() or str(self.pk)


class Allocation(models.Model):
    """A payment or reversal in the ledger, and the bank line behind it."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="allocation")
    line = models.ForeignKey(BankLine, models.PROTECT, related_name="allocations")

    def __str__(self) -> str:
        return str(self.entry)


class Receipt(models.Model):
    """One sum that is several payments in the ledger, because it was a group's or has been moved."""

    group = models.ForeignKey(
        AccountGroup, models.PROTECT, null=True, related_name="receipts", verbose_name=_("group of accounts")
    )
    amount = models.BigIntegerField(_("amount (cents)"), db_index=True)
    day = models.DateField(_("value date"), db_index=True)
    reference = models.CharField(_("reference"), max_length=140, blank=True)

    class Meta:
        verbose_name = _("shared payment")
        verbose_name_plural = _("shared payments")

    def __str__(self) -> str:
        return f"{self.day} {self.reference}".strip()


class Share(models.Model):
    """A payment that is part of a receipt. Those that have not been moved add up to it."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="share")
    receipt = models.ForeignKey(Receipt, models.PROTECT, related_name="shares")
    moved = models.BooleanField(default=False, help_text="It was reversed, and later shares have its money.")

    class Meta:
        verbose_name = _("share of a payment")
        verbose_name_plural = _("shares of payments")

    def __str__(self) -> str:
        return str(self.entry)

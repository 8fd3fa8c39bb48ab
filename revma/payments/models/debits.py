"""Direct debits sent to the bank."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.billing.models import Bill
from revma.contracts.models import Mandate
from revma.contracts.sepa import FIRST_FORMAT
from revma.ledger.models import Entry
from revma.payments.models.groups import GroupMandate


class Collection(models.Model):
    """One pain.008 file, with a copy of the supplier's details so that it can be written again."""

    message_id = models.CharField(_("message id"), max_length=24, unique=True)
    on = models.DateField(_("date"))
    created_at = models.DateTimeField(_("created at"), db_default=Now())
    creditor_name = models.CharField(_("name"), max_length=200)
    creditor_id = models.CharField(_("SEPA creditor identifier"), max_length=35)
    iban = models.CharField(_("IBAN"), max_length=34)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    dias_sender = models.CharField(
        _("sender's code at DIAS"), max_length=11, blank=True, help_text=_("Empty: the file has no DIAS wrapper.")
    )
    dias_number = models.PositiveSmallIntegerField(_("number among the day's files for DIAS"), null=True)
    is_test = models.BooleanField(_("test file"), default=False, db_default=False)
    """Its debits are withdrawn from the start: they ask for nothing, and their ids are never used again."""
    format = models.CharField(_("format"), max_length=15, default=FIRST_FORMAT, db_default=FIRST_FORMAT)

    class Meta:
        verbose_name = _("direct-debit file")
        verbose_name_plural = _("direct-debit files")

    def __str__(self) -> str:
        return self.message_id


class Sent(models.Model):
    """What a transaction said of its mandate. One with no reference here went on the mandate's first terms."""

    reference = models.CharField(_("mandate reference sent"), max_length=35, blank=True, default="", db_default="")
    signed_on = models.DateField(_("signed on"), null=True)
    iban = models.CharField(_("IBAN"), max_length=34, blank=True, default="", db_default="")
    bic = models.CharField(_("BIC"), max_length=11, blank=True, default="", db_default="")
    address = models.JSONField(_("address"), null=True)
    amended = models.JSONField(_("amended from"), null=True)
    """The former `reference`, `iban`, `creditor_id` and `creditor_name`, as far as the debtor's bank had others."""

    class Meta:
        abstract = True


class Announcement(models.Model):
    """What a notice told the debtor about one bill. The last one for a bill holds."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="announcements", verbose_name=_("bill"))
    mandate = models.ForeignKey(Mandate, models.CASCADE, related_name="+", verbose_name=_("mandate"))
    amount = models.BigIntegerField(_("amount (cents)"))
    day = models.DateField(_("collection date"))
    reference = models.CharField(_("mandate reference"), max_length=35)
    creditor_id = models.CharField(_("SEPA creditor identifier"), max_length=35)
    since = models.DateField(_("notice given on"))
    """When the debtor was first told of this much. A later day alone does not begin the period again."""

    class Meta:
        verbose_name = _("announcement of a direct debit")
        verbose_name_plural = _("announcements of direct debits")

    def __str__(self) -> str:
        return f"{self.reference} {self.day}"


class Omission(models.Model):
    """A bill that was due, and that a file left out."""

    class Why(models.TextChoices):
        OUTSIDE_SEPA = "outside_sepa", _("the IBAN is outside SEPA")
        INVALID = "invalid", _("the mandate's IBAN or reference is not valid")
        NO_ADDRESS = "no_address", _("the IBAN is outside the EEA, and the debtor's address is not known")
        LAPSED = "lapsed", _("the mandate has lapsed, after 36 months unused")
        ENDS = "ends", _("the mandate ends before the debit's day")
        WAITING = "waiting", _("the bank or DIAS has not yet confirmed the mandate")
        NOTICE = "notice", _("the period of notice has not run")

    collection = models.ForeignKey(
        Collection, models.PROTECT, related_name="omissions", verbose_name=_("direct-debit file")
    )
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="+", verbose_name=_("bill"))
    amount = models.BigIntegerField(_("amount (cents)"))
    day = models.DateField(_("collection date"))
    why = models.CharField(_("why it was left out"), max_length=12, choices=Why.choices)

    class Meta:
        verbose_name = _("bill left out of a direct-debit file")
        verbose_name_plural = _("bills left out of direct-debit files")

    def __str__(self) -> str:
        return f"{self.bill_id}: {self.why}"

    @property
    def reason(self) -> str:
        until = _("%(why)s, so its day is %(day)s") % {"why": self.get_why_display(), "day": self.day}
        return until if self.why == self.Why.NOTICE else self.get_why_display()


class GroupDebit(Sent):
    """One transaction at the bank for several debits, which keep its amount, day and state."""

    end_to_end = models.CharField(_("end-to-end id"), max_length=35, primary_key=True)
    mandate = models.ForeignKey(GroupMandate, models.PROTECT, related_name="debits", verbose_name=_("mandate"))
    payer_name = models.CharField(_("payer"), max_length=200)
    payment_code = models.CharField(_("payment code (RF)"), max_length=25)

    class Meta:
        verbose_name = _("group's direct debit")
        verbose_name_plural = _("groups' direct debits")

    def __str__(self) -> str:
        return self.end_to_end


class Debit(Sent):
    """One attempt to collect one bill. If it is `part_of` a group's, that has what was sent."""

    class State(models.TextChoices):
        SENT = "sent", _("sent")
        COLLECTED = "collected", _("collected")
        REJECTED = "rejected", _("rejected")
        RETURNED = "returned", _("returned")
        WITHDRAWN = "withdrawn", _("withdrawn")

    collection = models.ForeignKey(
        Collection, models.PROTECT, related_name="debits", verbose_name=_("direct-debit file")
    )
    block = models.CharField(_("payment block"), max_length=35, db_index=True)
    end_to_end = models.CharField(_("end-to-end id"), max_length=35, unique=True)
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="debits", verbose_name=_("bill"))
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="debits", verbose_name=_("mandate"))
    amount = models.BigIntegerField(_("amount (cents)"))
    day = models.DateField(_("collection date"))
    sequence = models.CharField(_("sequence type"), max_length=4)
    state = models.CharField(_("state"), max_length=10, choices=State.choices, db_default="sent")
    payment = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+", verbose_name=_("payment"))
    presumed = models.BooleanField(_("its money was known only by amount and date"), db_default=False)
    failed_on = models.DateField(_("failed on"), null=True)
    reason_code = models.CharField(_("reason code"), max_length=35, blank=True, db_default="")
    with_its_file = models.BooleanField(_("rejected with its whole file or block"), db_default=False)
    may_repeat = models.BooleanField(_("the bill may be presented again"), db_default=False)
    held_back = models.BigIntegerField(_("left out as disputed (cents)"), db_default=0)
    announcement = models.ForeignKey(
        Announcement, models.PROTECT, null=True, related_name="debits", verbose_name=_("notice")
    )
    part_of = models.ForeignKey(
        GroupDebit,
        models.PROTECT,
        null=True,
        related_name="parts",
        db_index=False,
        verbose_name=_("group's direct debit"),
    )

    class Meta:
        verbose_name = _("direct debit")
        verbose_name_plural = _("direct debits")
        indexes = [
            models.Index(fields=["part_of"], condition=models.Q(part_of__isnull=False), name="debit_part_of"),
            models.Index(fields=["day"], condition=models.Q(state="sent"), name="debit_awaited"),
        ]

    def __str__(self) -> str:
        return self.end_to_end

    @property
    def as_sent(self) -> Sent:
        return self.part_of or self

"""Refunds ordered from the bank."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.contracts.models import Account
from revma.contracts.sepa import Address
from revma.ledger.models import Entry
from revma.payments.models.bank import BankLine


class RefundFile(models.Model):
    """One pain.001 file, with a copy of the supplier's details so that it can be written again."""

    class Version(models.TextChoices):
        V09 = "09", "pain.001.001.09"
        V03 = "03", "pain.001.001.03"

    message_id = models.CharField(_("message id"), max_length=24, unique=True)
    on = models.DateField(_("date"))
    day = models.DateField(_("execution date"))
    created_at = models.DateTimeField(_("created at"), db_default=Now())
    version = models.CharField(_("version"), max_length=2, choices=Version.choices)
    payer_name = models.CharField(_("name"), max_length=200)
    iban = models.CharField(_("IBAN"), max_length=34)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    count = models.PositiveIntegerField(_("number of refunds"))
    total = models.BigIntegerField(_("total (cents)"))
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)

    class Meta:
        verbose_name = _("refund file")
        verbose_name_plural = _("refund files")

    def __str__(self) -> str:
        return self.message_id

    @property
    def block(self) -> str:
        return f"{self.message_id}-1"


class RefundQuerySet(models.QuerySet["Refund"]):
    def waiting(self) -> "RefundQuerySet":
        return self.filter(state=Refund.State.ORDERED)

    def on_their_way(self) -> "RefundQuerySet":
        """No statement has shown them leave. One can be known to have come back before that."""
        states = Refund.State
        return self.filter(state__in=[states.ORDERED, states.SENT, states.RETURNED], paid_on=None)


class Refund(models.Model):
    """One order to pay credit back. One that fails is never sent again: staff order another."""

    class State(models.TextChoices):
        ORDERED = "ordered", pgettext_lazy("a refund", "ordered")
        SENT = "sent", pgettext_lazy("a refund", "sent")
        PAID = "paid", pgettext_lazy("a refund", "paid")
        CANCELLED = "cancelled", pgettext_lazy("a refund", "cancelled")
        REJECTED = "rejected", pgettext_lazy("a refund", "rejected")
        RETURNED = "returned", pgettext_lazy("a refund", "came back")

    reference = models.CharField(_("end-to-end id"), max_length=35, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="refunds", verbose_name=_("account"))
    amount = models.BigIntegerField(_("amount (cents)"))
    ordered_on = models.DateField(_("ordered on"))
    state = models.CharField(_("state"), max_length=10, choices=State.choices, default=State.ORDERED, db_index=True)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="refund", verbose_name=_("ledger entry"))
    """What took the credit off the account. It is reversed while the refund stands cancelled or failed."""
    payee = models.CharField(_("payee"), max_length=200)
    iban = models.CharField(_("IBAN"), max_length=34)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    street = models.CharField(_("street and number"), max_length=70, blank=True)
    postcode = models.CharField(_("postcode"), max_length=16, blank=True)
    town = models.CharField(_("town"), max_length=35, blank=True)
    country = models.CharField(_("country"), max_length=2, blank=True)
    text = models.CharField(_("text"), max_length=140)
    file = models.ForeignKey(
        RefundFile, models.PROTECT, null=True, related_name="refunds", verbose_name=_("refund file")
    )
    paid_on = models.DateField(_("left the bank on"), null=True)
    failed_on = models.DateField(_("failed on"), null=True)
    reason_code = models.CharField(_("reason code"), max_length=35, blank=True)

    objects = RefundQuerySet.as_manager()

    class Meta:
        verbose_name = _("refund order")
        verbose_name_plural = _("refund orders")

    def __str__(self) -> str:
        return self.reference

    @property
    def address(self) -> Address | None:
        return Address(self.street, self.postcode, self.town, self.country) if self.country else None


class RefundBooking(models.Model):
    """A refund's money leaving the bank or coming back: the line that showed it, and what was posted for that."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="+")
    refund = models.ForeignKey(Refund, models.PROTECT, related_name="bookings", db_index=False)
    line = models.ForeignKey(BankLine, models.PROTECT, related_name="refund_bookings")
    came_back = models.BooleanField()

    class Meta:
        verbose_name = _("booking of a refund")
        verbose_name_plural = _("bookings of refunds")
        constraints = [models.UniqueConstraint(fields=["refund", "came_back"], name="refund_booked_once")]

    def __str__(self) -> str:
        return str(self.entry)

"""Groups of accounts: who has been in one, its mandate, and its statements."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.billing.models import PriceList
from revma.contracts.models import Account, AccountGroup, Mandate
from revma.contracts.models.mandates import MandateTerms
from revma.core.models import Immutable
from revma.ledger.models import Entry


class Membership(models.Model):
    """The history behind `Account.group`."""

    group = models.ForeignKey(AccountGroup, models.PROTECT, related_name="memberships")
    account = models.ForeignKey(Account, models.PROTECT, related_name="memberships", verbose_name=_("account"))
    joined_on = models.DateField(_("joined the group on"))
    left_on = models.DateField(_("left the group on"), null=True)
    taken_off = models.BooleanField(default=False, help_text="Whether a statement has shown that it left.")

    class Meta:
        verbose_name = _("membership of a group")
        verbose_name_plural = _("memberships of groups")

    def __str__(self) -> str:
        return f"{self.group_id}: {self.account_id}"


class GroupMandate(MandateTerms):
    """The payer's standing order to collect all the members' bills. It is in force as a `Mandate` is."""

    group = models.ForeignKey(AccountGroup, models.PROTECT, related_name="mandates")
    reference = models.CharField(_("mandate reference"), max_length=35, unique=True)
    iban = models.CharField(_("IBAN"), max_length=34, db_index=True)
    requested_on = models.DateField(_("requested on"))
    confirmed_on = models.DateField(_("confirmed on"), null=True)
    revoked_on = models.DateField(_("revoked on"), null=True)
    revoked_because = models.CharField(_("why it ended"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("group's mandate")
        verbose_name_plural = _("groups' mandates")
        constraints = [
            models.UniqueConstraint(
                fields=["group"],
                condition=models.Q(confirmed_on__isnull=False, revoked_on=None),
                name="one_confirmed_group_mandate",
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def state(self) -> str:
        return "revoked" if self.revoked_on else "confirmed" if self.confirmed_on else "requested"


class Cover(models.Model):
    """A member's mandate that only stands for the group's, and that no bank sees.

    An account has one mandate at a time, so it cannot be debited both singly and with its group. Billing and
    arrears need know nothing of groups.
    """

    mandate = models.OneToOneField(Mandate, models.CASCADE, primary_key=True, related_name="cover")
    by = models.ForeignKey(GroupMandate, models.CASCADE, related_name="covers")

    class Meta:
        verbose_name = _("cover by a group's mandate")
        verbose_name_plural = _("covers by groups' mandates")

    def __str__(self) -> str:
        return f"{self.by_id}: {self.mandate_id}"


class GroupStatement(Immutable):
    """What a group was asked to pay, with a copy of the names that it prints. It is no tax document."""

    number = models.CharField(_("number"), max_length=24, unique=True)
    group = models.ForeignKey(AccountGroup, models.PROTECT, related_name="statements")
    issued_on = models.DateField(_("issued on"))
    due_on = models.DateField(_("due on"))
    to_pay = models.BigIntegerField(_("amount (cents)"))
    by_debit = models.BigIntegerField(help_text="How much of that the group's direct debit is to collect.")
    mandate = models.CharField(_("mandate reference"), max_length=35, blank=True)
    payment_code = models.CharField(_("payment code (RF)"), max_length=25)
    name = models.CharField(_("name"), max_length=200)
    payer_name = models.CharField(_("payer"), max_length=200)
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9)
    address = models.CharField(_("address"), max_length=300, blank=True)
    language = models.CharField(_("language"), max_length=2)
    basis = models.ForeignKey(PriceList, models.PROTECT, related_name="+", db_index=False)
    """For the supplier's details and logo."""

    class Meta:
        verbose_name = _("group statement")
        verbose_name_plural = _("group statements")

    def __str__(self) -> str:
        return self.number


class StatementRow(Immutable):
    """One account on a statement, in cents. From `before` to `taken_off` they add up to `balance`."""

    statement = models.ForeignKey(GroupStatement, models.PROTECT, related_name="rows")
    account = models.ForeignKey(Account, models.PROTECT, related_name="statement_rows")
    supply = models.CharField(_("supply number"), max_length=9)
    address = models.CharField(_("address"), max_length=300, blank=True)
    before = models.BigIntegerField(help_text="Its balance on the previous statement.")
    brought_in = models.BigIntegerField(help_text="What it came with, beyond the entries listed.")
    billed = models.BigIntegerField(help_text="Bills, less cancellations.")
    paid = models.BigIntegerField(help_text="Payments, less those reversed; negative.")
    other = models.BigIntegerField(help_text="Interest, adjustments, refunds and write-offs.")
    taken_off = models.BigIntegerField(help_text="The opposite of the balance that it left the group with.")
    balance = models.BigIntegerField()
    disputed = models.BigIntegerField()
    planned = models.BigIntegerField(help_text="In an instalment plan.")
    debited = models.BigIntegerField(help_text="In a direct debit already sent, or left to its own mandate.")
    to_pay = models.BigIntegerField()
    is_member = models.BooleanField()
    unbilled = models.BooleanField(help_text="Its bill of the month had not been issued.")

    class Meta:
        verbose_name = _("supply on a group statement")
        verbose_name_plural = _("supplies on group statements")
        ordering = ["supply", "pk"]

    def __str__(self) -> str:
        return self.supply

    @property
    def credit(self) -> int:
        return max(-self.balance, 0)

    @property
    def entries(self) -> list[Entry]:
        return [line.entry for line in self.lines.all() if line.listed]


class StatementLine(Immutable):
    """A ledger entry that a statement has counted, so that the group's next ones do not."""

    row = models.ForeignKey(StatementRow, models.PROTECT, related_name="lines")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="statement_lines")
    listed = models.BooleanField(help_text="Otherwise it is part of what the account came with.")

    class Meta:
        verbose_name = _("entry on a group statement")
        verbose_name_plural = _("entries on group statements")

    def __str__(self) -> str:
        return f"{self.row_id}: {self.entry_id}"


class StatementDelivery(models.Model):
    statement = models.OneToOneField(GroupStatement, models.PROTECT, primary_key=True, related_name="delivery")
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty: it is to be printed."))
    sent_at = models.DateTimeField(_("sent at"), null=True)
    bundle_id = models.BigIntegerField(null=True, help_text="The print bundle that has it.")

    class Meta:
        verbose_name = _("delivery of a group statement")
        verbose_name_plural = _("deliveries of group statements")

    def __str__(self) -> str:
        return str(self.statement)

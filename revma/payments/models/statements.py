"""The banks' statements, and which reports of a bank account are of the same money."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.payments.models.bank import BankEntry, BankFile

BANKS = {"011": "NBG", "014": "Alpha Bank", "017": "Piraeus Bank", "026": "Eurobank"}
"""Those whose exports are read, by their code in an IBAN."""


class BankStatement(models.Model):
    """A bank account's balance before and after some days, as the bank states it."""

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="statements", verbose_name=_("bank file"))
    bank_account = models.CharField(_("bank account"), max_length=34, blank=True)
    currency = models.CharField(_("currency"), max_length=3)
    is_export = models.BooleanField(_("from an export"))
    name = models.CharField(_("statement id"), max_length=35, blank=True)
    sequence = models.BigIntegerField(_("sequence number"), null=True)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), db_index=True)
    opening = models.BigIntegerField(_("opening balance (cents)"), null=True)
    closing = models.BigIntegerField(_("closing balance (cents)"), null=True)
    pages = models.JSONField(help_text="What the entries of each page that has come add up to, by its number.")
    page_count = models.PositiveIntegerField(null=True, help_text="Unknown until the last page comes.")
    accepted = models.BigIntegerField(_("accepted difference (cents)"), default=0)
    difference_reason = models.CharField(_("reason for the difference"), max_length=500, blank=True)
    gap_reason = models.CharField(_("reason for the gap"), max_length=500, blank=True)
    gap_until = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", help_text="The statement that ends the accepted gap."
    )

    class Meta:
        verbose_name = _("bank statement")
        verbose_name_plural = _("bank statements")

    def __str__(self) -> str:
        days = f"{self.first_day}" if self.first_day == self.last_day else f"{self.first_day} – {self.last_day}"
        return f"{self.account_name} {days}".strip()

    @property
    def account_name(self) -> str:
        return BANKS.get(self.bank_account, self.bank_account)

    @property
    def is_complete(self) -> bool:
        return self.page_count is not None and len(self.pages) >= self.page_count

    @property
    def movement(self) -> int | None:
        """Closing less opening balance, if it has both and all its pages."""
        if self.opening is None or self.closing is None or not self.is_complete:
            return None
        return self.closing - self.opening


class ListedEntry(models.Model):
    """An entry that a statement lists, whichever file brought it first."""

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="listed", db_index=False)
    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="listed")
    directly = models.BooleanField(db_default=True, help_text="If not, it holds the money of an entry that is listed.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["statement", "entry"], name="listed_once")]

    def __str__(self) -> str:
        return str(self.entry)


class EntryAlias(models.Model):
    """How a later report gave an entry, if that was otherwise than the first."""

    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="aliases")
    format = models.CharField(max_length=10)
    bank_account = models.CharField(max_length=34, blank=True)
    booked_on = models.DateField(db_index=True)
    value_on = models.DateField(db_index=True)
    reference = models.CharField(max_length=140, blank=True)
    end_to_end = models.CharField(max_length=140, blank=True)
    clue = models.CharField(max_length=20, blank=True)
    detail = models.PositiveIntegerField()
    guessed = models.BooleanField(help_text="It was paired by its amount, and camt has not said who paid.")

    def __str__(self) -> str:
        return f"{self.booked_on} {self.reference}".strip()


class Overlap(models.Model):
    """Money of one entry that another holds, as when one file lists singly what another batches."""

    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="overlaps")
    holder = models.ForeignKey(BankEntry, models.PROTECT, related_name="holds")
    sure = models.BooleanField(help_text="If not, a later report may show them to be two payments.")
    at_odds = models.BooleanField(help_text="They name different payers or bank accounts, so a person must decide.")

    class Meta:
        indexes = [models.Index(fields=["entry"], condition=models.Q(sure=False), name="unsure_overlaps")]

    def __str__(self) -> str:
        return f"{self.entry} = {self.holder}"

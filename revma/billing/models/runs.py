"""Billing runs and their holds. The database holds all of a run's state, so any worker can take it up."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.billing.labels import CAUSES, REGISTERS
from revma.contracts.models import Account
from revma.pricing.holds import REASONS, Cause


class Run(models.Model):
    through = models.DateField(_("cut-off"))
    on = models.DateField(_("issue date"))
    by_cycle = models.BooleanField(_("only accounts whose cycle ends on the cut-off"), default=False)
    dry_run = models.BooleanField(_("preview"), default=False)
    started_by = models.CharField(_("by"), max_length=150, blank=True)
    started_at = models.DateTimeField(_("started at"), db_default=Now())
    dispatched_at = models.DateTimeField(_("last sent to workers at"), null=True)

    class Meta:
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")

    def __str__(self) -> str:
        return f"{self.pk}: {self.through}"


class Batch(models.Model):
    """A run's accounts with ids in a range, billed in one transaction that also marks it finished."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="batches")
    first_account = models.BigIntegerField()
    last_account = models.BigIntegerField()
    accounts = models.PositiveIntegerField(_("accounts"))
    finished_at = models.DateTimeField(_("finished at"), null=True)
    error = models.TextField(_("error"), blank=True)
    outcome = models.JSONField(null=True, help_text="A `billing.outcome.Outcome`.")

    class Meta:
        verbose_name = _("batch")
        verbose_name_plural = _("batches")
        indexes = [models.Index(fields=["run"], condition=models.Q(finished_at=None), name="batch_unfinished")]

    def __str__(self) -> str:
        return f"{self.first_account}–{self.last_account}"


def hold_reason(cause: str, facts: dict[str, str]) -> str:
    """In the active language."""
    register = {"register": REGISTERS[facts["register"]]} if "register" in facts else {}
    return gettext(REASONS[Cause(cause)]) % (facts | register)


class Hold(models.Model):
    """An account that the last run could not bill. The row goes when a run finds the cause gone."""

    account = models.OneToOneField(
        Account, models.PROTECT, primary_key=True, related_name="hold", verbose_name=_("account")
    )
    cause = models.CharField(_("cause"), max_length=12, choices=CAUSES)
    facts = models.JSONField()
    cut_off = models.DateField(_("cut-off"))
    since = models.DateField(_("held since"))

    class Meta:
        verbose_name = _("hold")
        verbose_name_plural = _("holds")

    def __str__(self) -> str:
        return self.reason

    @property
    def reason(self) -> str:
        return hold_reason(self.cause, self.facts)


class AcceptedUse(models.Model):
    """Staff have accepted that so much really was used from this day on."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="accepted_use")
    since = models.DateField()
    wh = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.account_id} {self.since}"


class AcceptedCorrection(models.Model):
    """Staff have accepted that facts learnt late add so much to the bill that clears from this day on."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="accepted_corrections")
    since = models.DateField()
    amount = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.account_id} {self.since}"

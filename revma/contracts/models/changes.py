"""What an account's details have been, and who said so."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.contracts.models.accounts import Account
from revma.contracts.models.agreements import Contract


class DetailChange(models.Model):
    """Details that hold from a day, each until its next entry by date. One that is taken back stays on record."""

    class Kind(models.TextChoices):
        OPENING = "opening", _("as the account was opened")
        DATED = "dated", _("from a day")
        UNDATED = "undated", _("for all days not cleared")

    account = models.ForeignKey(Account, models.PROTECT, related_name="changes", verbose_name=_("account"))
    kind = models.CharField(_("kind"), max_length=7, choices=Kind.choices)
    holds_from = models.DateField(
        _("holds from"), help_text=_("Without a day of its own, it follows cancelled bills back.")
    )
    values = models.JSONField(_("details"))
    contract = models.ForeignKey(
        Contract, models.SET_NULL, null=True, blank=True, related_name="+", verbose_name=_("contract")
    )
    on = models.DateField(_("entered on"))
    source = models.CharField(
        max_length=64, blank=True, help_text="Its row in a file, so that it is entered only once."
    )
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())
    recorded_by = models.CharField(_("by"), max_length=150, blank=True)
    withdrawn_at = models.DateTimeField(_("taken back at"), null=True, blank=True)
    withdrawn_by = models.CharField(_("taken back by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("change of details")
        verbose_name_plural = _("changes of details")

    def __str__(self) -> str:
        return f"{self.account_id} {self.holds_from}"


class FormerMobile(models.Model):
    """The mobile that an account had before a day, or that it had none. Points that fell due then are its member's."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="former_mobiles", verbose_name=_("account"))
    mobile = models.CharField(_("mobile"), max_length=16, blank=True)
    until = models.DateField(_("replaced on"))

    class Meta:
        verbose_name = _("former mobile")
        verbose_name_plural = _("former mobiles")

    def __str__(self) -> str:
        return f"{self.account_id} {self.until}"

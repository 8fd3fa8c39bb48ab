"""What has been agreed with, and told to, a customer."""

from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.contracts.models.accounts import Account, SupplyPoint
from revma.contracts.models.mandates import Mandate as Mandate  # as released
from revma.contracts.models.mandates import MandateQuerySet as MandateQuerySet
from revma.contracts.models.terms import Tariff, TariffVersion
from revma.pricing import catalogue
from revma.pricing.period import Period


class Contract(models.Model):
    class State(models.TextChoices):
        APPLIED = "applied", _("applied for")
        ACCEPTED = "accepted", _("accepted")
        REJECTED = "rejected", _("rejected")
        WITHDRAWN = "withdrawn", _("withdrawn")
        ACTIVE = "active", pgettext_lazy("state of a contract", "active")
        EXPIRED = "expired", _("expired")
        SWITCHED = "switched", _("tariff changed")
        TERMINATED = "terminated", _("terminated")

    account = models.ForeignKey(Account, models.PROTECT, related_name="contracts", verbose_name=_("account"))
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="contracts", verbose_name=_("tariff"))
    state = models.CharField(_("state"), max_length=10, choices=State.choices)
    signed = models.DateField(_("signed on"))
    start = models.DateField(_("first day"), null=True, blank=True)
    last_day = models.DateField(_("last day"), null=True, blank=True)
    chosen = models.BooleanField(_("chosen by the customer"), default=True)
    version = models.DateField(_("tariff version signed"), null=True, blank=True)
    source = models.TextField(_("text signed, if that version has been replaced"), blank=True, db_default="")
    lapsed_start = models.DateField(_("first day, had the supply not ended"), null=True, blank=True)

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        indexes = [models.Index(fields=["state", "last_day"])]
        constraints = [
            models.UniqueConstraint(fields=["account", "start"], name="one_contract_starts_per_day"),
            models.CheckConstraint(condition=models.Q(last_day__gte=models.F("start")), name="contract_days_in_order"),
            models.CheckConstraint(
                condition=models.Q(start=None, state__in=["applied", "accepted", "rejected", "withdrawn"])
                | models.Q(start__isnull=False, state__in=["active", "expired", "switched", "terminated"]),
                name="contract_has_days_once_active",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.tariff_id} {self.start or self.signed}"

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start, self.last_day) if self.start else Period(date.min, date.min)

    @property
    def for_pricing(self) -> catalogue.Contract:
        return catalogue.Contract(self.tariff_id, self.signed, self.period, self.chosen, self.version, self.source)


class GasContract(models.Model):
    """Gas sold at the same premises. It earns Dual Energy only for the customer with the same ΑΦΜ."""

    supply = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="gas_contracts", verbose_name=_("supply point")
    )
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9)
    start = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        verbose_name = _("gas contract")
        verbose_name_plural = _("gas contracts")
        constraints = [
            models.UniqueConstraint(fields=["supply"], condition=models.Q(last_day=None), name="one_open_gas_contract")
        ]

    def __str__(self) -> str:
        return f"{self.supply} {self.start}"


class Notice(models.Model):
    """A letter to a customer, stored as it was written and sent once."""

    class Kind(models.TextChoices):
        EXPIRY = "expiry", _("contract expiry")
        PRICE_CHANGE = "price_change", _("price change")
        REMINDER = "reminder", _("payment reminder")
        PLAN = "plan", _("instalment plan")
        CASE = "case", _("complaint or dispute")
        WITHDRAWAL = "withdrawal", _("withdrawal from a contract")
        DEBIT = "debit", _("coming direct debit")
        LAPSE = "lapse", _("lapse of a mandate")
        ERT = "ert", _("arrears of ΕΡΤ")

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices", verbose_name=_("account"))
    kind = models.CharField(_("kind"), max_length=12, choices=Kind.choices)
    key = models.CharField(max_length=80, unique=True, help_text="What it is about, so that it is written only once.")
    contract = models.ForeignKey(
        Contract, models.SET_NULL, null=True, blank=True, related_name="notices", verbose_name=_("contract")
    )
    version = models.ForeignKey(
        TariffVersion, models.SET_NULL, null=True, blank=True, related_name="+", verbose_name=_("tariff version")
    )
    on = models.DateField(_("date"))
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty: it is to be printed."))
    subject = models.CharField(_("subject"), max_length=200)
    body = models.TextField(_("text"))
    sent_at = models.DateTimeField(_("sent at"), null=True, blank=True)

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        indexes = [models.Index(fields=["id"], condition=models.Q(sent_at=None), name="notice_unsent")]

    def __str__(self) -> str:
        return self.subject

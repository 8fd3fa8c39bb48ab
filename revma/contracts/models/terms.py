"""What operators set: the supplier's own details, tariffs, rates and campaigns. Every change is kept in history."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from revma.contracts.models.accounts import CLASSES
from revma.contracts.rate_names import RATE_NAMES
from revma.contracts.sepa import DEBIT_FORMATS, FIRST_FORMAT, NOTICE_DAYS
from revma.core.refusals import Refused
from revma.core.wording import translated
from revma.pricing import tariff as tariff_file
from revma.pricing.rates import KINDS


class Supplier(models.Model):
    """The company that issues the bills. There is one."""

    name = models.CharField(_("name"), max_length=200, default="Revma")
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9, blank=True)
    tax_office = models.CharField(_("tax office"), max_length=100, blank=True)
    address = models.CharField(_("address"), max_length=300, blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    iban = models.CharField(_("IBAN"), max_length=34, blank=True)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    creditor_id = models.CharField(_("SEPA creditor identifier"), max_length=35, blank=True)
    debit_format = models.CharField(
        _("format of direct-debit files"),
        max_length=15,
        choices=DEBIT_FORMATS,
        blank=True,
        default=FIRST_FORMAT,
        db_default=FIRST_FORMAT,
    )
    debit_notice_days = models.PositiveSmallIntegerField(
        _("days of notice before a direct debit"),
        blank=True,
        default=NOTICE_DAYS,
        db_default=NOTICE_DAYS,
        validators=[MinValueValidator(1), MaxValueValidator(60)],
        help_text=_("14, unless your contracts agree another period."),
    )
    rf_prefix = models.CharField(
        _("RF organisation code"),
        max_length=6,
        default="000000",
        validators=[RegexValidator(r"^[0-9]{6}\Z")],
        help_text=_("The five digits of the organisation, and the one that the bank assigns."),
    )
    series = models.CharField(
        _("bill series"), max_length=5, default="A", validators=[RegexValidator(r"^[A-Z]{1,5}\Z")]
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("supplier")
        verbose_name_plural = _("supplier")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_supplier")]

    def __str__(self) -> str:
        return self.name

    @property
    def placeholders(self) -> list[str]:
        """The fields that bills must carry, and that no one has filled in yet."""
        return [name for name in ("tax_id", "address", "rf_prefix") if not getattr(self, name).strip("0")]

    @classmethod
    def get(cls) -> "Supplier":
        return cls.objects.get(pk=1)


class Tariff(models.Model):
    code = models.CharField(_("code"), max_length=60, primary_key=True)
    name = models.CharField(_("name"), max_length=120)

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name


class TariffVersion(models.Model):
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="versions", verbose_name=_("tariff"))
    valid_from = models.DateField(_("valid from"))
    source = models.TextField(_("tariff file"))
    cause = models.CharField(_("cause of the change"), max_length=500, blank=True)
    confirmed = models.BooleanField(_("assumed values confirmed"), default=False)
    used = models.BooleanField(_("used by bills"), default=False, editable=False)
    notice_from = models.DateField(_("notice given on"), null=True, editable=False)
    notice_until = models.DateField(_("a rise reaches running contracts from"), null=True, editable=False)
    history = HistoricalRecords(excluded_fields=["used", "notice_from", "notice_until"])

    class Meta:
        verbose_name = _("tariff version")
        verbose_name_plural = _("tariff versions")
        ordering = ["tariff_id", "valid_from"]
        constraints = [models.UniqueConstraint(fields=["tariff", "valid_from"], name="one_version_per_day")]

    def __str__(self) -> str:
        return f"{self.tariff_id} {self.valid_from}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        stored = TariffVersion.objects.filter(pk=self.pk, used=True).first() if self.pk else None
        if stored and (stored.terms, stored.valid_from) != (self.terms, self.valid_from):
            raise self._already_used()
        self.used = bool(stored)
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        if TariffVersion.objects.filter(pk=self.pk, used=True).exists():
            raise self._already_used()
        return super().delete(*args, **kwargs)

    @property
    def terms(self) -> tariff_file.Tariff:
        return tariff_file.parse_tariff(self.source)

    def _already_used(self) -> Refused:
        message = _("Bills have used %(version)s, so it cannot change. Add a version with a later valid_from.")
        return Refused(message % {"version": self}, field="source")


class Rate(models.Model):
    """A regulated rate, a tax, a calendar or a billing setting, from a date until the next value of its name."""

    name = models.CharField(_("name"), max_length=30, choices=[(name, name) for name in KINDS])
    customer_class = models.CharField(
        _("class"), max_length=10, blank=True, choices=CLASSES, help_text=_("Empty: every class without its own value.")
    )
    valid_from = models.DateField(_("valid from"))
    value = models.CharField(_("value"), max_length=200)
    assumed = models.BooleanField(
        _("assumed"), default=False, help_text=_("No official source was at hand. Clear this once it is confirmed.")
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("rate")
        verbose_name_plural = _("rates")
        ordering = ["name", "customer_class", "valid_from"]
        constraints = [
            models.UniqueConstraint(fields=["name", "customer_class", "valid_from"], name="one_rate_per_day")
        ]

    def __str__(self) -> str:
        named = [str(RATE_NAMES.get(self.name, self.name)), self.get_customer_class_display(), str(self.valid_from)]
        return f"{', '.join(filter(None, named))}: {self.value} {self.unit}".strip()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.clean()  # one unreadable value would stop every bill
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if self.name in KINDS:
            self.value = self.value.strip().replace(",", ".")
            try:
                KINDS[self.name][0](self.value)
            except ValueError as error:
                raise ValidationError({"value": translated(error.args[0])}) from None

    @property
    def in_codes(self) -> str:
        """As `check --deploy` prints it."""
        return " ".join(filter(None, [self.name, self.customer_class, f"{self.valid_from}: {self.value}", self.unit]))

    @property
    def unit(self) -> str:
        return gettext(KINDS[self.name][1]) if self.name in KINDS else ""


class Promotion(models.Model):
    class Target(models.TextChoices):
        FIXED = "fixed", _("the fixed charge (€ per 30 days)")
        BASE = "base", _("the base price (€/kWh)")

    name = models.CharField(_("name"), max_length=100)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    target = models.CharField(_("off"), max_length=5, choices=Target.choices)
    value = models.DecimalField(_("value"), max_digits=9, decimal_places=5, validators=[MinValueValidator(0)])
    is_percent = models.BooleanField(_("the value is a percentage"), default=False)
    tariff = models.ForeignKey(
        Tariff, models.PROTECT, null=True, blank=True, verbose_name=_("tariff"), help_text=_("Empty: every tariff.")
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("promotion")
        verbose_name_plural = _("promotions")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(last_day__gte=models.F("first_day")),
                name="promotion_days_in_order",
                violation_error_message=_("The last day is before the first."),
            ),
            models.CheckConstraint(
                condition=models.Q(is_percent=False) | models.Q(value__lte=100),
                name="promotion_at_most_all",
                violation_error_message=_("A percentage cannot be above 100."),
            ),
        ]

    def __str__(self) -> str:
        return self.name


class Subsidy(models.Model):
    month = models.DateField(_("month"), help_text=_("Its first day."))
    customer_class = models.CharField(_("class"), max_length=10, choices=CLASSES)
    per_kwh = models.DecimalField(_("€/kWh"), max_digits=7, decimal_places=5, validators=[MinValueValidator(0)])
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("subsidy")
        verbose_name_plural = _("subsidies")
        constraints = [
            models.UniqueConstraint(fields=["month", "customer_class"], name="one_subsidy_per_month"),
            models.CheckConstraint(
                condition=models.Q(month__day=1),
                name="subsidy_month_starts_on_first",
                violation_error_message=_("Give the first day of the month."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.get_customer_class_display()}"


class FreeHours(models.Model):
    """A day's free hours, announced to start at another time than the tariff's usual one."""

    day = models.DateField(_("day"), unique=True)
    start = models.PositiveSmallIntegerField(_("first free hour"), validators=[MaxValueValidator(23)])
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("free-hours window")
        verbose_name_plural = _("free-hours windows")

    def __str__(self) -> str:
        return f"{self.day} {self.start:02}:00"

"""Municipalities, and the rates that their councils set."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from revma.contracts.models.accounts import CLASSES

LOWEST_TTA, HIGHEST_TTA = Decimal("0.0003"), Decimal("0.0007")
TTA_OUT_OF_RANGE = _("A council's ΤΤΑ rate is from 0.0003 to 0.0007, which is 0.30‰ to 0.70‰.")


class Municipality(models.Model):
    code = models.CharField(
        _("code"),
        max_length=20,
        primary_key=True,
        validators=[RegexValidator(r"^[a-z0-9]+(-[a-z0-9]+)*\Z", _("Use small Latin letters, digits and dashes."))],
    )
    name = models.CharField(_("name"), max_length=120)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("municipality")
        verbose_name_plural = _("municipalities")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class MunicipalRate(models.Model):
    """From a date until the next of its name. It reaches every account of the municipality, in place of their own."""

    class Name(models.TextChoices):
        DT = "dt", _("municipal fee (ΔΤ), €/m² a year")
        DF = "df", _("municipal tax (ΔΦ), €/m² a year")
        TAP = "tap", _("property duty (ΤΑΠ) rate")
        TTA = "tta", _("local development fee (ΤΤΑ) rate")

    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="rates", verbose_name=_("municipality"))
    name = models.CharField(_("name"), max_length=3, choices=Name.choices)
    customer_class = models.CharField(
        _("class"), max_length=10, blank=True, choices=CLASSES, help_text=_("Empty: every class without its own value.")
    )
    valid_from = models.DateField(_("valid from"))
    value = models.DecimalField(_("value"), max_digits=11, decimal_places=8, validators=[MinValueValidator(0)])
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("municipal rate")
        verbose_name_plural = _("municipal rates")
        ordering = ["municipality_id", "name", "customer_class", "valid_from"]
        constraints = [
            models.UniqueConstraint(
                fields=["municipality", "name", "customer_class", "valid_from"], name="one_municipal_rate_per_day"
            )
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.municipality_id, self.name, self.customer_class, str(self.valid_from)]))

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.clean_fields()  # one unreadable value would stop every bill
        self.clean()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if (
            self.name == self.Name.TTA
            and isinstance(self.value, Decimal)
            and not LOWEST_TTA <= self.value <= HIGHEST_TTA
        ):
            raise ValidationError({"value": TTA_OUT_OF_RANGE})

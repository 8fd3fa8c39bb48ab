from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import SupplyPoint
from revma.pricing.facts import Counts


class Reading(models.Model):
    """What the registers showed at the end of a day. A corrected reading stays on record, marked as replaced."""

    supply = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="readings", verbose_name=_("supply point"), db_index=False
    )
    day = models.DateField(_("date"))
    day_wh = models.PositiveBigIntegerField(_("day register (Wh)"))
    night_wh = models.PositiveBigIntegerField(_("night register (Wh)"), default=0)
    reactive_varh = models.PositiveBigIntegerField(_("reactive register (varh)"), null=True, blank=True)
    certified = models.BooleanField(
        _("certified"), default=True, help_text=_("A customer's own reading clears nothing.")
    )
    replaced = models.BooleanField(_("replaced"), db_default=False)
    taken_on = models.DateField(_("accepted from the reading of"), null=True, blank=True)
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        indexes = [models.Index(fields=["supply", "day"])]
        constraints = [
            models.UniqueConstraint(
                fields=["supply", "day", "certified"], condition=models.Q(replaced=False), name="one_reading_per_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.supply} {self.day}"

    @property
    def counts(self) -> Counts:
        return Counts(self.day_wh, self.night_wh, self.reactive_varh)


class Restart(models.Model):
    """The registers stopped at one count and went on from another: a new meter, or a register that rolled over."""

    class Kind(models.TextChoices):
        REPLACEMENT = "replacement", _("meter replaced")
        ROLLOVER = "rollover", _("register rolled over")

    supply = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="restarts", verbose_name=_("supply point"))
    kind = models.CharField(_("kind"), max_length=11, choices=Kind.choices)
    day = models.DateField(_("date"))
    old_day_wh = models.PositiveBigIntegerField(_("old count, day (Wh)"))
    old_night_wh = models.PositiveBigIntegerField(_("old count, night (Wh)"))
    new_day_wh = models.PositiveBigIntegerField(_("new count, day (Wh)"))
    new_night_wh = models.PositiveBigIntegerField(_("new count, night (Wh)"))
    old_reactive_varh = models.PositiveBigIntegerField(_("old count, reactive (varh)"), null=True, blank=True)
    new_reactive_varh = models.PositiveBigIntegerField(_("new count, reactive (varh)"), null=True, blank=True)

    class Meta:
        verbose_name = _("meter change")
        verbose_name_plural = _("meter changes")
        constraints = [models.UniqueConstraint(fields=["supply", "day"], name="one_restart_per_day")]

    def __str__(self) -> str:
        return f"{self.supply} {self.day}"


class IntervalDay(models.Model):
    """An interval meter's use in one Athens day, packed as `pricing.metered.MeteredDay` describes."""

    supply = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="interval_days", verbose_name=_("supply point"), db_index=False
    )
    day = models.DateField(_("date"))
    minutes = models.PositiveSmallIntegerField(_("minutes per interval"))
    packed = models.BinaryField()
    wh = models.PositiveBigIntegerField(_("use (Wh)"), help_text=_("The sum of the intervals that have a value."))
    missing = models.PositiveSmallIntegerField(_("intervals without a value"), default=0)
    estimated = models.BinaryField(
        null=True, help_text="A byte per interval, 1 where it is an estimate; null if none is."
    )
    reactive = models.BinaryField(null=True, help_text="varh per interval, packed like the use; null if none is known.")
    reactive_varh = models.PositiveBigIntegerField(_("reactive energy (varh)"), default=0)

    class Meta:
        verbose_name = _("day of interval data")
        verbose_name_plural = _("interval data")
        constraints = [models.UniqueConstraint(fields=["supply", "day"], name="one_curve_per_day")]

    def __str__(self) -> str:
        return f"{self.supply} {self.day}"


class IntervalProfile(models.Model):
    """The layout of one sender's interval files, saved under a name."""

    name = models.CharField(_("name"), max_length=60, unique=True)
    options = models.JSONField(_("options"))

    class Meta:
        verbose_name = _("interval file profile")
        verbose_name_plural = _("interval file profiles")

    def __str__(self) -> str:
        return self.name

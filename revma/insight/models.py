from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class Study(models.Model):
    """A what-if question that workers answer in batches."""

    scenario = models.JSONField(help_text="An `insight.what_if.Scenario`.")
    on = models.DateField(_("date"))
    started_by = models.CharField(_("by"), max_length=150, blank=True)
    started_at = models.DateTimeField(_("started at"), db_default=Now())
    active_at = models.DateTimeField(db_default=Now(), help_text="When a batch was last sent or finished.")

    class Meta:
        verbose_name = _("what-if study")
        verbose_name_plural = _("what-if studies")

    def __str__(self) -> str:
        return f"{self.pk}: {self.on}"


class StudyBatch(models.Model):
    """A study's accounts with ids in a range."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="batches")
    first_account = models.BigIntegerField()
    last_account = models.BigIntegerField()
    accounts = models.PositiveIntegerField()
    finished = models.BooleanField(default=False)
    error = models.TextField(blank=True)
    outcome = models.JSONField(null=True, help_text="An `insight.what_if.Outcome`.")

    def __str__(self) -> str:
        return f"{self.first_account}–{self.last_account}"


class OriginRecord(models.Model):
    """Guarantees of Origin that count towards a year's duty. Each stands for one MWh."""

    class Kind(models.TextChoices):
        FREE = "free", _("Allocated free")
        CANCELLED = "cancelled", _("Cancelled in the registry")

    year = models.PositiveSmallIntegerField(_("year of use"))
    kind = models.CharField(_("kind"), max_length=9, choices=Kind.choices)
    count = models.PositiveIntegerField(_("number of guarantees"))
    reference = models.CharField(_("reference in the registry"), max_length=100)
    on = models.DateField(_("date"))

    class Meta:
        verbose_name = _("record of Guarantees of Origin")
        verbose_name_plural = _("Guarantees of Origin")
        ordering = ["year", "on", "pk"]
        constraints = [models.UniqueConstraint(fields=["year", "kind", "reference"], name="origin_recorded_once")]

    def __str__(self) -> str:
        return f"{self.year} {self.reference}"

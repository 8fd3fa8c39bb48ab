from decimal import Decimal
from fractions import Fraction

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.market.days import DayPrices, DayUplift, is_whole, unpack
from revma.pricing.money import euros, round_index


class Rank(models.IntegerChoices):
    """Whose word a day's values are. A correction made on purpose keeps the rank of what it corrects."""

    LESSER = 1, _("another source")
    PUBLISHER = 2, _("the exchange or ADMIE")


class Revision(models.Model):
    """What was known of a day at one time. A change makes a new row, and the old one stays on record."""

    day = models.DateField(_("day"))
    revision = models.PositiveIntegerField(_("revision"), default=1)
    current = models.BooleanField(_("current"), default=True)
    source = models.CharField(_("source"), max_length=255)
    version = models.PositiveIntegerField(
        _("version"), default=0, help_text=_("The highest version of the publisher's file so far; 0 if none.")
    )
    rank = models.PositiveSmallIntegerField(
        _("rank of the source"), choices=Rank, default=Rank.LESSER, db_default=Rank.LESSER.value
    )
    recorded_at = models.DateTimeField(_("recorded at"), auto_now_add=True)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(fields=["day", "revision"], name="%(class)s_revision"),
            models.UniqueConstraint(fields=["day"], condition=models.Q(current=True), name="%(class)s_one_current"),
        ]

    def __str__(self) -> str:
        return f"{self.day} ({self.revision})"


class PriceDay(Revision):
    """The day-ahead results of a CET delivery day, packed as `DayPrices` describes."""

    minutes = models.PositiveSmallIntegerField(_("minutes per period"))
    prices = models.BinaryField(_("prices"))
    load = models.BinaryField(_("low-voltage load"), null=True)

    class Meta(Revision.Meta):
        verbose_name = _("day-ahead prices of a day")
        verbose_name_plural = _("day-ahead prices")

    @property
    def values(self) -> DayPrices:
        return DayPrices(self.day, unpack(self.prices), None if self.load is None else unpack(self.load), self.minutes)

    @property
    def eur_per_mwh(self) -> Decimal | None:
        """The day's mean, or None while some of its prices are missing."""
        prices = unpack(self.prices)
        return round_index(Fraction(int(prices.sum()), 100 * len(prices))) if is_whole(prices) else None


class UpliftDay(Revision):
    """The uplift unit charge of a day, as `DayUplift` describes."""

    total = models.BigIntegerField(_("sum over the periods, in millionths of €/MWh"))
    periods = models.PositiveSmallIntegerField(_("periods"), default=1)

    class Meta(Revision.Meta):
        verbose_name = _("uplift charge")
        verbose_name_plural = _("uplift charges")

    @property
    def values(self) -> DayUplift:
        return DayUplift(self.day, self.total, self.periods)

    @property
    def eur_per_mwh(self) -> Decimal:
        return round_index(self.values.mean)


class MonthFigure(models.Model):
    """A month's ΤΕΑ as published and entered by an operator. A correction is another row."""

    month = models.DateField(_("month"))
    cents_per_mwh = models.IntegerField(_("cents per MWh"))
    known_from = models.DateField(_("known from"))
    recorded_at = models.DateTimeField(_("recorded at"), auto_now_add=True)

    class Meta:
        verbose_name = _("published ΤΕΑ")
        verbose_name_plural = _("published ΤΕΑ figures")

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}: {self.eur_per_mwh} €/MWh"

    @property
    def eur_per_mwh(self) -> Decimal:
        return euros(self.cents_per_mwh)


class Receipt(models.Model):
    """A file that has been taken in, known by its values, so that it cannot undo a revision by coming again."""

    digest = models.CharField(_("digest"), max_length=64, primary_key=True)
    source = models.CharField(_("source"), max_length=255)
    recorded_at = models.DateTimeField(_("recorded at"), auto_now_add=True)

    class Meta:
        verbose_name = _("market file")
        verbose_name_plural = _("market files")

    def __str__(self) -> str:
        return self.source

from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import DatedIn, Month, Number, Span
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.scopes import Scope
from revma.api.showing import Figure, Output, Record
from revma.market import publishing, summary
from revma.market.models import MonthFigure
from revma.pricing.period import Period

routes = Routes("Market", "The day-ahead clearing price (ΤΕΑ), in €/MWh. Null means that data is missing.")


class IndicesOut(Output):
    period_mean = Figure(allow_null=True)
    weighted = Figure(allow_null=True)
    uplift = Figure(allow_null=True)
    months = serializers.DictField(child=Figure(allow_null=True), help_text="By `YYYY-MM`.")


class DailyTeaOut(Output):
    date = serializers.DateField()
    eur_per_mwh = Figure(allow_null=True)


class DailyTeasOut(Output):
    results = DailyTeaOut(many=True)


class PublishedTeaOut(Record):
    month = serializers.SerializerMethodField(help_text="As `YYYY-MM`.")
    eur_per_mwh = Figure()

    class Meta:
        model = MonthFigure
        fields = ["id", "month", "eur_per_mwh", "known_from", "recorded_at"]

    def get_month(self, figure: MonthFigure) -> str:
        return f"{figure.month:%Y-%m}"


class MarketSpan(Span):
    most_days = 10 * 366


class IndicesIn(MarketSpan, DatedIn):
    pass


class PublishedFilter(Paged):
    month = Month()


class PublishedTeaIn(DatedIn):
    month = Month()
    eur_per_mwh = Number(5, 2, "112.36", signed=True)


@routes.get("tea", takes=IndicesIn, gives=IndicesOut)
def get_tea(period: Period, on: date) -> dict[str, object]:
    """Show the indices of up to ten years, and of the months in them, as known on a day."""
    return summary.tea_summary(period, on)


@routes.get("tea/daily", takes=MarketSpan, gives=DailyTeasOut)
def list_daily_tea(period: Period) -> dict[str, Any]:
    """Show the mean price of each of the exchange's days, for up to ten years."""
    return {"results": [{"date": day, "eur_per_mwh": mean} for day, mean in summary.daily_means(period).items()]}


@routes.page("tea/published", takes=PublishedFilter, gives=PublishedTeaOut)
def list_published_tea(**filters: Any) -> QuerySet[MonthFigure]:
    """List the monthly figures that were entered."""
    return MonthFigure.objects.filter(**filters)


@routes.post("tea/published", Scope.PRICING, takes=PublishedTeaIn, gives=PublishedTeaOut, status=201)
def publish_tea(**given: Any) -> MonthFigure:
    """Enter a month's published figure.

    From `on` it wins over the computed one, and bills that used another are corrected on the next.
    """
    return publishing.publish_tea(**given)

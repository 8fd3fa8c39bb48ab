from datetime import date
from typing import Any

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import DatedIn, Month, Span
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Figure, Output, Record
from revma.market import summary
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


@routes.get("tea", takes=IndicesIn, gives=IndicesOut)
def get_tea(period: Period, on: date) -> dict[str, object]:
    """Show the indices of up to ten years, and of the months in them, as known on a day."""
    return summary.tea_summary(period, on)


@routes.get("tea/daily", takes=MarketSpan, gives=DailyTeasOut)
def list_daily_tea(period: Period) -> dict[str, Any]:
    """Show the mean price of each of the exchange's days, for up to ten years."""
    return {"results": [{"date": day, "eur_per_mwh": mean} for day, mean in summary.daily_means(period).items()]}


routes.rows(
    "tea/published",
    "list_published_tea",
    "List the monthly figures that were entered.",
    MonthFigure.objects.all(),
    PublishedTeaOut,
    PublishedFilter,
)
answers(routes, MonthFigure, gives=PublishedTeaOut)

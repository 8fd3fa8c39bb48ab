"""The ΤΕΑ by day and by month, and entering a published figure."""

from datetime import date
from itertools import groupby

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.charts import tea_chart
from revma.backoffice.fields import DayField
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, pill, url
from revma.core.clock import today
from revma.market.prices import entered_figures, price_book
from revma.market.summary import daily_means
from revma.pricing.period import DAY, Period, month_start

MONTHS_LISTED = 14
MONTHS_CHARTED = 4


class LastDay(forms.Form):
    to = DayField(_("Up to"), required=False)


@requires(Role.VIEWER)
def prices(request: HttpRequest) -> HttpResponse:
    on, form = today(), LastDay(request.GET, label_suffix="")
    last = (form.is_valid() and form.cleaned_data["to"]) or on
    means = daily_means(Period(month_start(last, 1 - MONTHS_LISTED), last + DAY))
    book, entered = price_book(), entered_figures(on)
    # Days before the first price were never wanted, so they are not missed.
    first = min((day for day, mean in means.items() if mean is not None), default=month_start(last))
    means = {day: mean for day, mean in means.items() if day >= month_start(first)}
    runs = (list(days) for missing, days in groupby(means, lambda day: means[day] is None) if missing)

    def state(month: date) -> str:
        if month in entered:
            return pill(gettext("published"), "good")
        if month >= month_start(on):
            return pill(gettext("not over"))
        return pill(gettext("days missing"), "bad") if book.month(month) is None else pill(gettext("computed"), "good")

    columns = (
        Column(_("Month"), lambda month: date_format(month, "F Y")),
        Column(_("Computed, €/MWh"), lambda month: _figure(book.month(month)), "figure"),
        Column(_("Published, €/MWh"), lambda month: _figure(entered.get(month)), "figure"),
        Column(_("State"), state),
    )
    context = {
        "filters": form,
        "chart": tea_chart({day: means[day] for day in means if day >= month_start(last, 1 - MONTHS_CHARTED)}),
        "gaps": [Period.inclusive(days[0], days[-1]) for days in runs][::-1],
        "months": Table(columns, sorted({month_start(day) for day in means}, reverse=True)),
    }
    return render(request, "backoffice/market.html", context)


def _figure(value: object) -> str:
    return formats.NOTHING if value is None else formats.number(str(value))


@requires(Role.OPERATOR)
def publish(request: HttpRequest) -> HttpResponse:
    return form_page(DeclaredForm(request, "publish_tea", url("market")), cancel=url("market"))

"""One page that leads through a month's end: what to see to, the closing, and what then leaves the office."""

from datetime import date
from typing import NamedTuple

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.fields import MonthField
from revma.backoffice.formats import Text
from revma.backoffice.forms import form_page
from revma.backoffice.listing import url
from revma.backoffice.views.reports import ABOUT
from revma.core.clock import today
from revma.insight.reports import REPORTS
from revma.jobs.month_end import STEPS, next_to_close
from revma.ledger.closed import closed_through, open_days
from revma.ledger.models import ClosedMonth
from revma.pricing.period import Period

_MENDED_AT = {
    "billing": ("runs",),
    "statements": ("bank-statements",),
    "queue": ("bank",),
    "mydata": ("mydata",),
    "operators": ("operator-differences",),
    "payees": ("payees",),
    "ert": ("report", "ert-handed-over"),
}


class _Paper(NamedTuple):
    title: Text
    why: Text
    address: str


def _papers(month: Period) -> list[_Paper]:
    asked = f"?month={month.start:%Y-%m}"
    days = f"?first_day={month.start}&last_day={month.last_day}"
    return [
        _Paper(REPORTS["vat"].title, ABOUT["vat"], url("report", "vat") + days),
        *(
            _Paper(REPORTS[name].title, ABOUT[name], url("report", name) + asked)
            for name in ("excise", "interest-fee", "municipal-unpaid")
        ),
        _Paper(
            _("Send each payee its statement"),
            _("ΕΡΤ and the municipalities are owed what was collected, less the commission."),
            url("payee-statement") + asked,
        ),
        _Paper(
            _("Pay, and record each remittance"), _("The page shows what is owed to whom, and by when."), url("payees")
        ),
        _Paper(
            _("Give the journal to the accountant"),
            _("Every entry of the month, as debits and credits."),
            url("export", "journal") + f"{asked}&format=xlsx",
        ),
    ]


class OneMonth(forms.Form):
    month = MonthField(initial=lambda: next_to_close(today()))


def _asked(request: HttpRequest) -> tuple[OneMonth, Period]:
    form = OneMonth(request.GET if "month" in request.GET else None, label_suffix="")
    return form, Period.month_of(form.cleaned_data["month"] if form.is_valid() else next_to_close(today()))


@requires(Role.OPERATOR)
def checklist(request: HttpRequest) -> HttpResponse:
    form, month = _asked(request)
    days = open_days(month.start)
    steps = [
        (step, [*map(formats.prose, step.open_in(days))], url(*_MENDED_AT[key]) if key in _MENDED_AT else "")
        for key, step in STEPS.items()
        if days
    ]
    context = {
        "title": _("Month's end"),
        "filters": form,
        "month": month.start,
        "steps": steps,
        "earlier": days.start < month.start and days.start,
        "has_ended": month.stop <= today(),
        "closed": not days and ClosedMonth.objects.filter(last_day__gte=month.last_day).earliest("last_day"),
        "closed_through": (last := closed_through()) != date.min and formats.day(last),
        "papers": _papers(month),
    }
    return render(request, "backoffice/month_end.html", context)


@requires(Role.OPERATOR)
def decide(request: HttpRequest, name: str) -> HttpResponse:
    month = _asked(request)[1].start
    back = url("month-end") + f"?month={month:%Y-%m}"
    form = DeclaredForm(request, name, back, month=month)
    form.title = f"{form.title}: {month:%m/%Y}"
    return form_page(form, cancel=back)


PATHS = [
    path("month-end/", checklist, name="month-end"),
    path("month-end/close/", decide, {"name": "close_month"}, name="close-month"),
    path("month-end/reopen/", decide, {"name": "reopen_month"}, name="reopen-month"),
]

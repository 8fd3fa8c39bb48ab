"""A customer's two questions: which tariff would have been best, and why the bill changed."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.charts import Chart, Point, waterfall
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField
from revma.backoffice.listing import Column, Table, link, pill, url
from revma.backoffice.menu import designs
from revma.backoffice.views.accounts import heading
from revma.backoffice.views.tariffs import tariff_link
from revma.billing.labels import KINDS
from revma.billing.models import Bill
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.insight.best_tariff import Comparison, Option, compare_tariffs
from revma.insight.change import explain_change
from revma.insight.free_hours import Window
from revma.insight.wording import clock_span
from revma.pricing.money import euros, kwh


class BillsEnding(forms.Form):
    first_day = DayField(_("Bills ending from"), required=False)
    last_day = DayField(_("To"), required=False)


def _option(option: Option) -> str:
    marks = (
        (option.current, pill(gettext("current"), "good")),
        (option.backdated, pill(gettext("at its first prices"))),
        (option.cost and option.cost.provisional, pill(gettext("provisional"), "warn")),
    )
    pills = format_html_join(" ", "{}", ((mark,) for applies, mark in marks if applies))
    return format_html("{} {}", tariff_link(option.tariff, option.name, option.colour), pills)


def _free_hours(windows: list[Window]) -> Chart:
    """By their worth, or by their kWh where no open tariff has free hours."""
    priced = windows[0].worth is not None
    points = [
        Point(
            f"{each.start:02}:00",
            clock_span(each.start, each.hours),
            euros(each.worth or 0) if priced else kwh(each.wh),
            style="fall" if each is windows[0] else "measured",
        )
        for each in sorted(windows, key=lambda each: each.start)
    ]
    return Chart(gettext("Free hours, by when they begin"), "€" if priced else "kWh", points)


def _compared(comparison: Comparison, may_change: bool, pk: int) -> dict[str, Any]:
    def choose(option: Option) -> str:
        address = f"{url('tariff', pk)}?tariff={option.tariff}"
        return link(_("Choose"), address, "button small") if may_change and not option.current else ""

    columns = (
        Column(_("Tariff"), _option),
        Column(_("On the bills"), lambda option: formats.euros(option.cost.charged), "figure minor"),
        Column(_("Paid on time"), lambda option: formats.euros(option.cost.on_time), "figure"),
        Column(_("Paid late"), lambda option: formats.euros(option.cost.late), "figure minor"),
        Column(_("Difference"), lambda option: formats.difference(-option.saving), "figure"),
        Column("", choose, "buttons minor"),
    )
    priced, windows = [option for option in comparison.options if option.cost], comparison.free_hours
    return {
        "comparison": comparison,
        "best": priced[0] if priced else None,
        "table": Table(columns, priced, _("No tariff could be priced.")),
        "unpriced": [option for option in comparison.options if not option.cost],
        "chart": _free_hours(windows) if windows else None,
        "windows": [(each, clock_span(each.start, each.hours)) for each in windows if each is windows[0] or each.usual],
    }


@requires(Role.VIEWER)
def best_tariff(request: HttpRequest, pk: int) -> HttpResponse:
    dossier, form = Dossier(pk, today()), BillsEnding(request.GET, label_suffix="")
    context = heading(request, dossier) | {"title": _("Best tariff"), "filters": form}
    if form.is_valid():
        try:
            comparison = compare_tariffs(account=dossier.account, on=dossier.on, **form.cleaned_data)
        except Refused as refusal:
            context["refusal"] = formats.prose(refusal)
        else:
            may_change = has_role(request.user, Role.CLERK) and bool(designs()["tariff"].applies(dossier))
            context |= _compared(comparison, may_change, pk)
    return render(request, "backoffice/best_tariff.html", context)


class Against(forms.Form):
    against = forms.ChoiceField(label=_("Compare with"), required=False)

    def __init__(self, request: HttpRequest, bill: Bill) -> None:
        super().__init__(request.GET, label_suffix="")
        others = Bill.objects.filter(account=bill.account_id).exclude(pk=bill.pk).defer("inputs").order_by("-pk")
        field = self.fields["against"]
        assert isinstance(field, forms.ChoiceField)
        listed = [(each.number, f"{each.number} · {formats.days(each.period)}") for each in others]
        field.choices = [("", _("the bill before")), *listed]


@requires(Role.VIEWER)
def bill_change(request: HttpRequest, number: str) -> HttpResponse:
    bill = get_object_or_404(Bill, number=number)
    form = Against(request, bill)
    context: dict[str, Any] = {"bill": bill, "filters": form}
    if form.is_valid():
        before = Bill.objects.filter(number=form.cleaned_data["against"]).first()
        try:
            change = explain_change(after=bill, before=before, on=today())
        except Refused as refusal:
            context["refusal"] = formats.prose(refusal)
        else:
            first, *steps, last = waterfall(change.before.total, [part.amount for part in change.parts])
            context |= {
                "change": change,
                "sides": [(side, KINDS[side.kind]) for side in (change.before, change.after)],
                "first": first,
                "steps": zip(change.parts, steps, strict=True),
                "last": last,
            }
    return render(request, "backoffice/bill_change.html", context)

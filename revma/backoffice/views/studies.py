"""What if: a draft tariff, or another ΤΕΑ, tried on the whole book."""

import tomllib
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import msgspec
from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do, told
from revma.backoffice.charts import Chart, Point
from revma.backoffice.forms import Section, form_page
from revma.backoffice.listing import Column, Table, link, list_page, name_of, pill, url
from revma.backoffice.once import Done, press
from revma.billing.labels import CAUSES
from revma.contracts.models import Account, Tariff
from revma.contracts.tariffs import read_tariff_file
from revma.core.refusals import Refused
from revma.insight.models import Study, StudyBatch
from revma.insight.what_if import Outcome, Scenario, study_state
from revma.insight.what_if.outcome import Bar
from revma.insight.what_if.studies import stalled_studies

DRAFTS = {
    "": _("“%(draft)s” instead of %(tariff)s"),
    "all": _("“%(draft)s” for all who are eligible"),
    "gainers": _("“%(draft)s” for those who would pay less"),
}


def _question(scenario: Scenario) -> str:
    parts = []
    if scenario.draft:
        # Only its name is read, so a study stays listed if the rules for tariff files change.
        facts = {"draft": tomllib.loads(scenario.draft.lstrip("\ufeff")).get("name"), "tariff": scenario.replaces}
        parts.append(DRAFTS[scenario.offer] % facts)
    if scenario.tea_percent:
        parts.append(f"ΤΕΑ {formats.percent(scenario.tea_percent)}")
    return ", ".join(parts) or gettext("The book as it was billed")


def _state(study: Any) -> str:
    if study.failed:
        return pill(gettext("failed"), "bad")
    return pill(gettext("under way"), "warn") if study.unfinished else pill(gettext("finished"), "good")


@requires(Role.OPERATOR)
def listing(request: HttpRequest) -> HttpResponse:
    start, batches = all_actions()["start_study"], StudyBatch.objects.filter(study=OuterRef("pk"))
    rows = Study.objects.annotate(
        unfinished=Exists(batches.filter(finished=False)), failed=Exists(batches.exclude(error=""))
    )
    columns = (
        Column(
            _("Question"), lambda row: link(_question(msgspec.convert(row.scenario, Scenario)), url("study", row.pk))
        ),
        Column(_("Made"), lambda study: formats.moment(study.started_at), "tight minor"),
        Column(_("Started by"), lambda study: study.started_by or gettext("a job or a command"), "minor"),
        Column(_("State"), _state),
    )
    return list_page(
        request,
        _("What if"),
        columns,
        rows.order_by("-pk"),
        empty=_("No studies yet."),
        intro=start.about,
        links=[(start.title, url("new-study"))],
    )


class NewStudy(DeclaredForm):
    button = _("Start the study")
    sections = (
        Section(_("Market"), ["tea_percent"]),
        Section(_("Draft tariff"), ["draft", "upload", "replaces", "offer"]),
        Section(_("Other bills than the last twelve months'"), ["first_day", "last_day"], True),
    )

    def prepare(self) -> None:
        super().prepare()
        self.fields["draft"].label, self.fields["draft"].help_text = _("Paste its TOML"), ""
        self.fields["draft"].widget.attrs |= {"rows": 7, "spellcheck": "false"}
        self.fields["upload"] = forms.FileField(label=_("Or upload the file"), required=False)

    def clean_draft(self) -> str:
        return str(self.cleaned_data["draft"] or "").replace("\r\n", "\n")

    def clean_upload(self) -> str:
        if not (upload := self.cleaned_data["upload"]):
            return ""
        if self.cleaned_data.get("draft"):
            raise forms.ValidationError(gettext("Paste the draft or upload it, not both."))
        with NamedTemporaryFile() as file:
            file.writelines(upload.chunks())
            file.flush()
            try:
                return read_tariff_file(Path(file.name))
            except Refused as refusal:
                raise forms.ValidationError(f"{upload.name} {refusal}") from None

    def values(self) -> dict[str, Any]:
        if uploaded := self.cleaned_data["upload"]:
            self.given, self.field_of = {"draft": uploaded}, {"draft": "upload"}
        return super().values()

    def after(self, done: Performed) -> Done:
        return told(done, url("study", done.result.pk))


@requires(Role.OPERATOR)
def new(request: HttpRequest) -> HttpResponse:
    return form_page(NewStudy(request, "start_study", ""), cancel=url("studies"))


@requires(Role.OPERATOR)
@require_POST
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    return press(request, lambda: do(request, "resume_study", url("study", pk), study=study), url("study", pk))


def _point(bar: Bar) -> Point:
    edges = [formats.percent(edge) for edge in (bar.low, bar.high) if edge is not None]
    middle = (bar.low or 0) + (bar.high or 0)
    if not middle:
        return Point("0%", gettext("no change"), Decimal(bar.accounts))
    name = " … ".join(edges) if len(edges) == 2 else gettext("beyond %(percent)s") % {"percent": edges[0]}
    return Point(name.replace("% … ", "…"), name, Decimal(bar.accounts), style="fall" if middle < 0 else "rise")


def _figure(title: formats.Text, change: formats.Text, name: str) -> tuple[Column, Column]:
    def of(side: str) -> Callable[[Any], int]:
        return lambda row: getattr(getattr(row[1], side), name)

    before, after = of("before"), of("after")
    return (
        Column(title, lambda row: formats.euros(before(row)), "figure minor"),
        Column(
            change,
            lambda row: formats.difference(after(row) - before(row)),
            "figure",
        ),
    )


def _answer(outcome: Outcome) -> dict[str, Any]:
    tariffs, total = dict(Tariff.objects.values_list("code", "name")), outcome.total
    accounts = Account.objects.select_related("customer").in_bulk(
        [each.account_id for each in (*outcome.gainers, *outcome.losers)]
    )
    movers = (
        Column(_("Customer"), lambda row: link(name_of(accounts[row.account_id]), url("account", row.account_id))),
        Column(_("Billed"), lambda row: formats.euros(row.before), "figure minor"),
        Column(pgettext("in an amount", "Change"), lambda row: formats.difference(row.change), "figure"),
    )
    by_tariff = (
        Column(_("Tariff"), lambda row: tariffs.get(row[0], row[0])),
        Column(_("Bills"), lambda row: formats.number(row[1].bills), "figure minor"),
        *_figure(_("Revenue"), _("Change in revenue"), "revenue"),
        *_figure(_("Margin"), _("Change in margin"), "margin"),
    )
    points = [_point(bar) for bar in outcome.histogram]
    return {
        "outcome": outcome,
        "figures": [
            (_("Revenue"), total.after.revenue, total.after.revenue - total.before.revenue),
            (_("Margin"), total.after.margin, total.after.margin - total.before.margin),
        ],
        "pay_less": sum(point.value or 0 for point in points if point.style == "fall"),
        "pay_more": sum(point.value or 0 for point in points if point.style == "rise"),
        "chart": Chart(gettext("Accounts, by the change in their charges"), "", points, least_step=1),
        "by_tariff": Table(by_tariff, outcome.by_tariff.items(), totals=("", total)),
        "gainers": Table(movers, outcome.gainers, _("Nobody would pay less.")),
        "losers": Table(movers, outcome.losers, _("Nobody would pay more.")),
        "unpriced": [(CAUSES[cause], count) for cause, count in outcome.unpriced.items()],
    }


@requires(Role.OPERATOR)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    state = study_state(study)
    context = {
        "study": study,
        "state": state,
        "title": _question(state.scenario),
        "stalled": not state.finished and study in stalled_studies(timezone.now()),
    }
    return render(request, "backoffice/study.html", context | (_answer(state.outcome) if state.outcome else {}))

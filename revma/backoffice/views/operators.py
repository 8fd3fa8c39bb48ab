"""Where the operators' invoices differ from the bills. The page only reads the stored comparison."""

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.accounting.models.operators import Charge, OperatorComparison, OperatorDifference
from revma.accounting.operators.differences import ALL, HEADER, NOT_COMPARED, differences, table_rows, why_out_of_date
from revma.backoffice import formats
from revma.backoffice.downloads import table_download
from revma.backoffice.fields import MonthField
from revma.backoffice.listing import Column, Table, link, page_of, pill, url, with_remark
from revma.contracts.accounts import account_on, accounts_by_supply

_KINDS = OperatorDifference.Kind


class _Filters(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind"), required=False, choices=[("", _("true differences")), *_KINDS.choices, (ALL, _("everything"))]
    )
    charge = forms.ChoiceField(label=_("Charge"), required=False, choices=[("", formats.NOTHING), *Charge.choices])
    month = MonthField(required=False)
    supply = forms.CharField(label=_("Supply"), required=False, max_length=9)


def _table(request: HttpRequest, filters: _Filters, empty: str) -> Table:
    page = page_of(request, differences(**filters.cleaned_data) if filters.is_valid() else [])
    accounts = accounts_by_supply({each.supply for each in page.rows})

    def supply(row: OperatorDifference) -> str:
        own = accounts.get(row.supply)
        return link(row.supply, url("account-bills", account_on(own, row.last_day).pk)) if own else row.supply

    def days(row: OperatorDifference) -> str:
        return with_remark(formats.days(row.period), gettext("shared by days") if row.shared else "")

    columns = (
        Column(_("Supply"), supply, "tight"),
        Column(_("Charge"), lambda row: with_remark(row.get_charge_display(), row.invoices)),
        Column(_("Period"), days, "tight"),
        Column(_("Kind"), lambda row: pill(row.get_kind_display(), "" if row.kind in NOT_COMPARED else "warn")),
        Column(_("Invoiced"), lambda row: formats.euros(row.invoiced), "figure minor"),
        Column(_("Billed"), lambda row: formats.euros(row.billed), "figure minor"),
        Column(_("Difference"), lambda row: formats.difference(row.difference), "figure"),
    )
    return Table(columns, page, empty)


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponseBase:
    filters = _Filters(request.GET, label_suffix="")
    if "format" in request.GET and filters.is_valid():
        return table_download(request, "operator-differences", HEADER, table_rows(differences(**filters.cleaned_data)))
    state = OperatorComparison.objects.first()
    empty = gettext("Nothing differs here.") if state else gettext("No operator's charges have been imported.")
    totals = state.totals if state and state.reached is None else {}
    context = {
        "title": _("Operators' invoices"),
        "intro": _("What the operators invoiced, less what clearing and final bills charged, largest first."),
        "table": _table(request, filters, empty),
        "filters": filters,
        "downloads": True,
        "stale": why_out_of_date(),
        "compared": state and state.finished_at and formats.moment(state.finished_at),
        "totals": [
            (kind.value, capfirst(kind.label), formats.number(totals[kind][0]), formats.difference(totals[kind][1]))
            for kind in _KINDS
            if kind in totals
        ],
        "may_act": has_role(request.user, Role.OPERATOR),
        "has_charges": bool(state),
    }
    return render(request, "backoffice/operators.html", context)


PATHS = [path("operators-invoices/", listing, name="operator-differences")]

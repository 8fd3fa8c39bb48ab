"""The myDATA mapping as an accountant checks it: what it says, what is still assumed, and what it could say."""

from io import BytesIO
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.listing import Column, Table, link, pill, url, with_remark
from revma.core.refusals import Refused
from revma.documents.mydata.allowed import INCOMES
from revma.documents.mydata.mapping import Mapping, RowCodes, as_toml, current_mapping, saved_version, vat_part

_CATEGORIES = {
    "category1_1": _("Sales of goods"),
    "category1_2": _("Sales of products"),
    "category1_3": _("Services"),
    "category1_4": _("Sales of fixed assets"),
    "category1_5": _("Other income"),
    "category1_6": _("Own use"),
    "category1_7": _("Income on behalf of others"),
    "category1_8": _("Income of earlier years"),
    "category1_9": _("Income of later years"),
    "category1_95": _("For information only"),
}
_CHANGEABLE = {"category", "business_income", "retail_income", "other_taxes_category", "exemption"}


def _address(request: HttpRequest, name: str, **initial: Any) -> str:
    return f"{url(f'do-{name}')}?{urlencode(initial | {'next': request.path})}"


def _buttons(request: HttpRequest, part: str, assumed: bool, change: str) -> str:
    steps = [(_("Change"), change), *[(_("Confirm"), _address(request, "confirm_mydata_codes", part=part))] * assumed]
    links = (link(*step, "button small") for step in steps if has_role(request.user, Role.OPERATOR))
    return format_html_join(" ", "{}", zip(links))


def _state(assumed: bool) -> str:
    return pill(_("assumed"), "warn") if assumed else pill(gettext("checked"), "good")


def _category(name: str) -> str:
    return with_remark(name, _CATEGORIES[name])


def _rows(request: HttpRequest, mapping: Mapping) -> Table:
    def taxes(row: RowCodes) -> str:
        exempt = gettext("exemption %(code)s") % {"code": row.exemption or mapping.vat.exemption}
        other = gettext("other tax %(code)s") % {"code": row.other_taxes_category} if row.other_taxes_category else ""
        return with_remark(gettext("the bill's rate") if vat_part(row.lines[0]) else exempt, other)

    def incomes(row: RowCodes) -> str:
        retail = gettext("retail: %(code)s") % {"code": row.retail_income} if row.retail_income else ""
        return with_remark(row.business_income or formats.NOTHING, retail)

    def buttons(name: str, row: RowCodes) -> str:
        codes = row.model_dump(include=_CHANGEABLE, exclude_none=True)
        return _buttons(request, f"rows.{name}", row.assumed, _address(request, "set_mydata_row", row=name, **codes))

    def what(name: str, row: RowCodes) -> str:
        return with_remark(f"{row.comment} ({name})", " · ".join(gettext(code.label) for code in row.lines))

    columns = (
        Column(_("Row"), lambda pair: what(*pair)),
        Column(_("Income category"), lambda pair: _category(pair[1].category)),
        Column(_("E3 code"), lambda pair: incomes(pair[1]), "tight"),
        Column(_("VAT"), lambda pair: taxes(pair[1]), "tight"),
        Column(_("State"), lambda pair: _state(pair[1].assumed)),
        Column("", lambda pair: buttons(*pair), "figure"),
    )
    return Table(columns, mapping.rows.items())


def _general(request: HttpRequest, mapping: Mapping) -> Table:
    types, vat = mapping.documents, mapping.vat
    documents = gettext(
        "Invoices are %(business)s, and their credit notes %(business_credit)s. Retail receipts are %(retail)s, "
        "and their credit notes %(retail_credit)s. The method of payment is %(payment_method)s."
    )
    rates = ", ".join(f"{percent}% → {category}" for percent, category in vat.by_percent.items())
    categories = gettext("Categories by rate: %(rates)s. Rows without VAT take %(none)s, with exemption %(exemption)s.")
    parts = [
        (_("Document types"), documents % vars(types), types.assumed, "documents", "load_mydata_mapping"),
        (_("VAT"), categories % (vars(vat) | {"rates": rates}), vat.assumed, "vat", "set_mydata_vat"),
    ]
    columns = (
        Column(_("Part"), lambda part: part[0], "tight"),
        Column(_("Codes"), lambda part: part[1]),
        Column(_("State"), lambda part: _state(part[2])),
        Column("", lambda part: _buttons(request, part[3], part[2], _address(request, part[4])), "figure"),
    )
    return Table(columns, parts)


def _allowed(mapping: Mapping) -> Table:
    def codes(kind: str) -> Column:
        def listed(category: str) -> str:
            return ", ".join(each or gettext("no code") for each in INCOMES[kind].get(category, [])) or formats.NOTHING

        return Column(gettext("Type %(type)s") % {"type": kind}, listed)

    kinds = (mapping.documents.business, mapping.documents.retail)
    in_both = [each for each in _CATEGORIES if all(each in INCOMES[kind] for kind in kinds)]
    return Table((Column(_("Income category"), _category, "tight"), *map(codes, kinds)), in_both)


def _source() -> str:
    if saved := saved_version():
        facts = {"when": formats.moment(saved.recorded_at), "who": saved.actor or formats.NOTHING}
        return gettext("Last saved on %(when)s by %(who)s.") % facts
    if settings.REVMA_MYDATA_MAPPING:
        return gettext("These come from the server's file, until they are first changed or confirmed here.")
    return gettext("These are the codes that Revma ships with.")


@requires(Role.VIEWER)
def codes(request: HttpRequest) -> HttpResponseBase:
    context: dict[str, Any] = {"title": _("myDATA codes"), "intro": _source()}
    steps = {"load_mydata_mapping": _("Load a file")}
    try:
        mapping = current_mapping()
    except Refused as refusal:
        context["fault"] = str(refusal)
    else:
        if "download" in request.GET:
            return FileResponse(BytesIO(as_toml(mapping).encode()), as_attachment=True, filename="mydata.toml")
        context |= {"rows": _rows(request, mapping), "general": _general(request, mapping)}
        context["allowed"] = _allowed(mapping)
        steps |= {"confirm_mydata_codes": _("Confirm all")} if mapping.still_assumed else {}
    if has_role(request.user, Role.OPERATOR):
        context["steps"] = [(label, _address(request, name)) for name, label in steps.items()]
    return render(request, "backoffice/mydata_codes.html", context)


PATHS = [path("mydata-codes/", codes, name="mydata-codes")]

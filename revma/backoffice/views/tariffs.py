"""The tariffs, each with its pre-contract sheet, and the monthly price announcement."""

from datetime import date

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import translation
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice.downloads import pdf_download
from revma.backoffice.fields import NumberField
from revma.backoffice.listing import link, url
from revma.contracts.catalogue import current_catalogue
from revma.contracts.summary import price_summary
from revma.core.arguments import Number
from revma.core.clock import today
from revma.insight.sheets import announce_prices, announcement_pdf, precontract_pdf, precontract_sheet
from revma.market.days import HIGHEST_PRICE, LOWEST_PRICE
from revma.pricing.period import month_start

TABS = ((_("Tariffs"), "staff:tariffs"), (_("Price announcement"), "staff:announcement"))
MONTHS_OFFERED = 36


def tariff_link(code: str, name: str, colour: str) -> str:
    return format_html('<span class="colour {}"></span>{}', colour, link(name, url("sheet", code)))


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponse:
    catalogue, on = current_catalogue(), today()
    tariffs = sorted((catalogue.signed_version(code, on) for code in catalogue.tariffs), key=lambda each: each.name)
    context = {"title": _("Tariffs"), "tabs": TABS, "tariffs": [(each, price_summary(each)) for each in tariffs]}
    return render(request, "backoffice/tariffs.html", context)


class PaperOptions(forms.Form):
    """A paper is for customers, so it is in Greek whatever the language of the page."""

    language = forms.ChoiceField(label=_("Language of the PDF"), choices=settings.LANGUAGES, required=False)

    def clean_language(self) -> str:
        return self.cleaned_data["language"] or "el"


class SheetOptions(PaperOptions):
    expected_tea = NumberField(
        Number(_("Expected ΤΕΑ"), places=2, least=LOWEST_PRICE, most=HIGHEST_PRICE, unit="€/MWh"),
        required=False,
        help_text=_("Empty: the mean of the last twelve months."),
    )


@requires(Role.VIEWER)
def sheet(request: HttpRequest, code: str) -> HttpResponseBase:
    if code not in current_catalogue().tariffs:
        raise Http404
    form = SheetOptions(request.GET, label_suffix="")
    if form.is_valid() and request.GET.get("format") == "pdf":
        with translation.override(form.cleaned_data["language"]):
            paper = precontract_sheet(tariff=code, on=today(), expected_tea=form.cleaned_data["expected_tea"])
            return pdf_download(code, precontract_pdf(paper))
    return render(request, "backoffice/sheet.html", {"sheet": precontract_sheet(tariff=code, on=today()), "form": form})


def _months() -> list[tuple[str, str]]:
    months = (month_start(today(), 1 - back) for back in range(MONTHS_OFFERED))
    return [(str(month), date_format(month, "F Y")) for month in months]


class AnnouncementOptions(PaperOptions):
    field_order = ["month"]

    month = forms.TypedChoiceField(label=_("Month"), choices=_months, coerce=date.fromisoformat)


@requires(Role.VIEWER)
def announcement(request: HttpRequest) -> HttpResponseBase:
    on = today()
    form = AnnouncementOptions({"month": str(month_start(on, -1))} | request.GET.dict(), label_suffix="")
    context: dict[str, object] = {"title": _("Tariffs"), "tabs": TABS, "filters": form}
    if form.is_valid():
        month = form.cleaned_data["month"]
        if request.GET.get("format") == "pdf":
            with translation.override(form.cleaned_data["language"]):
                return pdf_download(f"prices-{month:%Y-%m}", announcement_pdf(announce_prices(month=month, on=on)))
        context["announcement"] = announce_prices(month=month, on=on)
    return render(request, "backoffice/announcement.html", context)

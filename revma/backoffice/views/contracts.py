"""Signing a customer up, with a price quote beside the form."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.backoffice import details, formats
from revma.backoffice.actions.contract import ChangeTariff
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField
from revma.backoffice.forms import ActionForm, Section, form_page
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.billing.labels import GROUPS
from revma.billing.quoting import PriceQuote, quote
from revma.contracts.accounts import site_of
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import open_tariffs
from revma.contracts.models import Tariff
from revma.contracts.opening import Application
from revma.contracts.summary import price_summary
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.metering.signing import sign_up
from revma.pricing.lines import GROUP_OF


class QuoteFields(details.SiteFields):
    tariff = forms.ModelChoiceField(Tariff.objects.order_by("name"), label=_("Tariff"), empty_label="–")
    start = DayField(_("First day"), required=False, help_text=_("Empty: it stays an application for now."))


class NewContract(ActionForm, QuoteFields, details.DetailFields, details.OpeningFields, details.OwnReadingFields):
    title, button = _("New contract"), _("Sign the customer up")
    sections = (
        Section(_("Customer"), ["name", "tax_id", "mobile", "email", "language"]),
        Section(_("Connection"), ["supply", "address", *details.CONNECTION]),
        Section(_("Contract"), ["tariff", "signed", "start"]),
        details.OPENING,
        details.OWN_READING,
        *details.SELDOM,
    )

    name = forms.CharField(label=_("Name"), max_length=200)
    tax_id = forms.CharField(label=_("ΑΦΜ"), max_length=20)
    supply = forms.CharField(label=_("Supply number"), max_length=20)
    signed = DayField(_("Signed on"), future=False, required=False, help_text=_("Empty: today, or the first day."))

    def prepare(self) -> None:
        self.quote_url = url("quote")

    def act(self) -> Done:
        values = self.cleaned_data
        as_typed = ("supply", "tax_id", "name", "start", "address", "email", "mobile", "language", "cycle_day")
        application = Application(
            tariff=values["tariff"].code,
            site=self.site(),
            signed=values["signed"] or min(self.today, values["start"] or self.today),
            opening=details.counts_in(values, "opening"),
            **{name: values[name] for name in as_typed},
        )
        contract = sign_up(application=application, own=details.counts_in(values, "own"))
        message = gettext("The contract is signed.") if contract.start else gettext("The application is recorded.")
        if contract.account.customer.name != application.name:
            message += " " + gettext("This ΑΦΜ was already known, and keeps its name.")
        return Done(message, url("account", contract.account_id))


def _mistake(form: forms.Form) -> dict[str, Any]:
    """The first in what has been typed so far. A field that is still empty is none."""
    wrong = next((field for field in form if field.errors and field.data), None)
    return {"refusal": f"{wrong.label}: {wrong.errors[0]}"} if wrong else {}


def _shown(price: Callable[[], PriceQuote]) -> dict[str, Any]:
    try:
        found = price()
    except Refused as refusal:
        return {"refusal": formats.prose(refusal)}
    sums = [
        (title, sum(line.amount for line in found.lines if GROUP_OF[line.code] == group))
        for group, title in GROUPS.items()
    ]
    return {"quote": found, "sums": [each for each in sums if each[1]], "prices": price_summary(found.tariff)}


@requires(Role.CLERK)
def new_contract(request: HttpRequest) -> HttpResponse:
    return form_page(NewContract(request), cancel=url("home"))


@requires(Role.CLERK)
@require_POST
def new_contract_quote(request: HttpRequest) -> HttpResponse:
    """It changes nothing; the form is posted so that its details stay out of addresses and logs."""
    form, on = QuoteFields(request.POST), today()
    context = _mistake(form)
    if form.is_valid():
        site, tariff, start = form.site(), form.cleaned_data["tariff"].code, form.cleaned_data["start"] or on
        context = _shown(lambda: quote(site, tariff, start, on=on))
        context["open_tariffs"] = open_tariffs(current_catalogue(), site, start)
    return render(request, "backoffice/parts/quote.html", context)


@requires(Role.CLERK)
@require_POST
def tariff_quote(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    form = ChangeTariff(request, dossier)
    context = _mistake(form)
    if form.is_valid():
        site, values = site_of(dossier.account), form.cleaned_data
        context = _shown(
            lambda: quote(site, values["tariff"], values["start"], on=dossier.on, mandate=bool(dossier.mandate))
        )
    return render(request, "backoffice/parts/quote.html", context | {"changing": True})

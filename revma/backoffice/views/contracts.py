"""Signing a customer up, with a price quote beside the form."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.actions.performing import Performed
from revma.backoffice import formats, menu
from revma.backoffice.acting import DeclaredForm, field_for, told
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import Section, form_page
from revma.backoffice.listing import url
from revma.backoffice.menu import designs
from revma.backoffice.once import Done
from revma.billing.labels import GROUPS
from revma.billing.quoting import PriceQuote, quote
from revma.contracts.accounts import site_of
from revma.contracts.arguments import SITE, site_in
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import open_tariffs
from revma.contracts.summary import price_summary
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.pricing.lines import GROUP_OF


class NewContract(DeclaredForm):
    whole, button = True, _("Sign the customer up")
    sections = (
        Section(_("Customer"), ["name", "tax_id", "mobile", "email", "language", "tax_office", "postal_address"]),
        Section(_("Connection"), ["supply", "meter_number", "address", *menu.CONNECTION]),
        Section(_("Contract"), ["tariff", "signed", "start"]),
        menu.OPENING,
        menu.OWN_READING,
        *menu.SELDOM,
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request, "apply_for_contract", "")
        self.quote_url = url("quote")
        self.fields["tariff"] = field_for(self.action.arguments["tariff"], whole=False)

    def after(self, done: Performed) -> Done:
        return told(done, url("approvals") if done.waits else url("account", done.result.account_id))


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
    return {
        "quote": found,
        "sums": [(title, amount) for title, amount in sums if amount],
        "prices": price_summary(found.tariff),
    }


@requires(Role.CLERK)
def new_contract(request: HttpRequest) -> HttpResponse:
    return form_page(NewContract(request), cancel=url("home"))


@requires(Role.CLERK)
@require_POST
def new_contract_quote(request: HttpRequest) -> HttpResponse:
    """It changes nothing; the form is posted so that its details stay out of addresses and logs."""
    form, on = NewContract(request), today()
    form.fields = {name: form.fields[name] for name in (*SITE, "tariff", "start")}
    context = _mistake(form)
    if form.is_valid():
        site, tariff, start = site_in(form.values()), form.cleaned_data["tariff"], form.cleaned_data["start"] or on
        context = _shown(lambda: quote(site, tariff, start, on=on))
        context["open_tariffs"] = open_tariffs(current_catalogue(), site, start)
    return render(request, "backoffice/parts/quote.html", context)


@requires(Role.CLERK)
@require_POST
def tariff_quote(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    form = (design := designs()["tariff"]).form(request, dossier, design)
    context = _mistake(form)
    if form.is_valid():
        site, values = site_of(dossier.account), form.cleaned_data
        context = _shown(
            lambda: quote(site, values["tariff"], values["start"], on=dossier.on, mandate=bool(dossier.mandate))
        )
    return render(request, "backoffice/parts/quote.html", context | {"changing": True})

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from revma.access.roles import Role, requires
from revma.backoffice.dossier import state_of
from revma.backoffice.listing import Column, Table, account_columns, pill, url
from revma.billing.search import MOST_RESULTS, bill_numbered, search
from revma.core.clock import today

SUGGESTED = 8


@requires(Role.VIEWER)
def results(request: HttpRequest) -> HttpResponse:
    """A single match opens at once."""
    text, on = request.GET.get("q", "").strip(), today()
    if bill := bill_numbered(text):
        return redirect(url("bill", bill.number))
    accounts = search(text)
    if len(accounts) == 1:
        return redirect(url("account", accounts[0].pk))
    columns = (
        *account_columns(lambda account: account),
        Column(_("ΑΦΜ"), lambda account: account.customer.tax_id or "", "tight minor"),
        Column(_("Address"), lambda account: account.supply.address),
        Column(_("State"), lambda account: pill(*state_of(account, on))),
    )
    empty = _("Nothing found. Try the start of a name, an ΑΦΜ, a supply number, a mobile, a bill number or an RF code.")
    more = _("These are the first matches. Add a word or a number to narrow them.")
    context = {"title": _("Search"), "table": Table(columns, accounts, empty), "query": text}
    return render(request, "backoffice/list.html", context | {"intro": more if len(accounts) == MOST_RESULTS else ""})


@requires(Role.VIEWER)
def suggestions(request: HttpRequest) -> HttpResponse:
    accounts = search(request.GET.get("q", ""))[:SUGGESTED]
    return render(request, "backoffice/parts/suggestions.html", {"accounts": accounts})

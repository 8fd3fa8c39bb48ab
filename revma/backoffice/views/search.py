from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.backoffice.dossier import state_of
from revma.backoffice.listing import Column, Table, account_columns, link, pill, url
from revma.billing.search import MOST_RESULTS, bill_numbered, search, spellings_of
from revma.contracts.models import Account
from revma.core.clock import today
from revma.payments.groups.members import groups_named
from revma.payments.models import BankLine

SUGGESTED = 8


@requires(Role.VIEWER)
def results(request: HttpRequest) -> HttpResponse:
    """A single match opens at once."""
    text, on = request.GET.get("q", "").strip(), today()
    if bill := bill_numbered(text):
        return redirect(url("bill", bill.number))
    if group := groups_named(text).first():
        return redirect(url("group", group.pk))
    accounts = search(text)
    if len(accounts) == 1:
        return redirect(url("account", accounts[0].pk))
    columns = (
        *account_columns(lambda account: account),
        Column(_("ΑΦΜ"), _tax_id, "tight"),
        Column(_("Address"), lambda account: account.supply.address),
        Column(_("State"), lambda account: pill(*state_of(account, on))),
    )
    empty = _(
        "Nothing found. Try the start of a name or a street, in Greek or Latin letters, or a whole e-mail, phone, ΑΦΜ, "
        "supply, meter or bill number, RF code, IBAN or bank reference."
    )
    more = _("These are the first matches. Add a word or a number to narrow them.")
    context = {"title": _("Search"), "table": Table(columns, accounts, empty), "query": text}
    context["links"] = links = _leads(request, text, accounts)
    if len({each.group_id for each in accounts}) == 1 and (group := accounts[0].group):
        links.append((_("Group: %(name)s") % {"name": group}, url("group", group.pk)))
    return render(request, "backoffice/list.html", context | {"intro": more if len(accounts) == MOST_RESULTS else ""})


def _tax_id(account: Account) -> str:
    return link(account.customer.tax_id, url("customer", account.customer_id)) if account.customer.tax_id else ""


def _leads(request: HttpRequest, text: str, accounts: list[Account]) -> list[tuple[str, str]]:
    """The group or the customer that all the accounts are of, or the money with this reference that is nobody's yet."""
    if len(groups := {each.group_id for each in accounts}) == 1 and None not in groups:
        return [(_("The group's page"), url("group", *groups))]
    if len(customers := {each.customer_id for each in accounts}) == 1:
        return [(_("The customer's page"), url("customer", *customers))]
    if accounts or not (text and text.isprintable()):
        return []
    lines, spellings = BankLine.objects.waiting(), spellings_of(text)
    line = lines.filter(reference__in=spellings).first() or lines.filter(entry__reference__in=spellings).first()
    if not line:
        return []
    page = (
        url("assign-line", line.pk) if has_role(request.user, all_actions()["assign_bank_line"].role) else url("bank")
    )
    return [(_("Money with this reference waits in the bank queue"), page)]


@requires(Role.VIEWER)
def suggestions(request: HttpRequest) -> HttpResponse:
    accounts = search(request.GET.get("q", ""))[:SUGGESTED]
    return render(request, "backoffice/parts/suggestions.html", {"accounts": accounts})

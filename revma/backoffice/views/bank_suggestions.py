"""Whose waiting money may be, each with a button that gives it to them."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, has_role, requires
from revma.backoffice.account_forms import entry_label
from revma.backoffice.acting import do
from revma.backoffice.listing import link, name_of, url
from revma.backoffice.once import press
from revma.contracts.models import Account, AccountGroup
from revma.core.clock import today
from revma.payments.bank.suggestions import Suggestion, suggestions_for
from revma.payments.models import BankLine

_LIST = "backoffice/parts/bank_suggestions.html"


def suggested(request: HttpRequest, lines: Sequence[BankLine]) -> dict[int, str]:
    """For each line's id, its suggestions as a list, or nothing."""
    back = request.get_full_path() if request.path == url("bank") else url("bank")
    context = {"may": has_role(request.user, Role.OPERATOR), "next": back}
    return {
        pk: render_to_string(_LIST, context | {"rows": [_row(pk, each) for each in own]}, request) if own else ""
        for pk, own in suggestions_for(lines).items()
    }


def _row(line: int, each: Suggestion) -> dict[str, object]:
    why = list(map(str, each.reasons))
    if group := each.group:
        who = link(_("Group: %(name)s") % {"name": group}, url("group", group.pk))
        return {"who": who, "name": group, "why": why, "post": url("give-line-to-group", line, group.pk)}
    assert each.account
    name, pk = name_of(each.account), each.account.pk
    row = {"who": link(name, url("account", pk)), "name": name, "supply": each.account.supply.number, "why": why}
    if each.payment:
        # A return cannot be put back, so it is confirmed on the line's page.
        page = f"{url('assign-line', line)}?account={pk}&entry={each.payment.pk}"
        return row | {"payment": entry_label(each.payment), "page": page}
    return row | {"post": url("give-line", line, pk)}


@requires(Role.OPERATOR)
@require_POST
def give(request: HttpRequest, pk: int, account: int) -> HttpResponse:
    return _give(request, "assign_bank_line", pk, account=get_object_or_404(Account, pk=account))


@requires(Role.OPERATOR)
@require_POST
def give_to_group(request: HttpRequest, pk: int, group: int) -> HttpResponse:
    return _give(request, "assign_line_to_group", pk, group=get_object_or_404(AccountGroup, pk=group))


def _give(request: HttpRequest, action: str, pk: int, **whose: Any) -> HttpResponse:
    line, page = get_object_or_404(BankLine, pk=pk), url("bank")
    return press(request, lambda: do(request, action, page, line=line, on=today(), **whose), page)

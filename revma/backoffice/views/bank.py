"""The queue of money that named no account, and what staff do with each line of it."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.account_forms import PAYMENTS_OFFERED, entry_label
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.fields import NumberField
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, account_columns, link, list_page, page_of, pill, url
from revma.backoffice.views.bank_suggestions import suggested
from revma.billing.search import search
from revma.contracts.models import Account, AccountGroup
from revma.core.arguments import Cents
from revma.core.refusals import Refused
from revma.ledger.balances import balances_of
from revma.ledger.models import Entry
from revma.payments.bank import queue
from revma.payments.models import BankLine
from revma.payments.models.bank import EURO

State = BankLine.State

TITLE = _("Bank queue")
TABS = ((_("Waiting"), "staff:bank"), (_("Dealt with"), "staff:bank-done"))
TONES: dict[str, str] = {State.MATCHED: "good", State.ASSIGNED: "good", State.WAITING: "warn"}
PAID = (State.MATCHED, State.ASSIGNED)
MOST_SHARES = 20
MATCHES_SHOWN = 10


def _amount(line: BankLine) -> str:
    return formats.money_in(line.amount, line.entry.currency)


def state_pill(state: str) -> str:
    return pill(State(state).label, TONES.get(state, ""))


LINE = (
    Column(_("Value date"), lambda line: formats.day(line.entry.value_on), "tight minor"),
    Column(
        _("Payer and text"),
        lambda line: format_html('<b class="remark">{}</b> {}', line.payer, line.text or line.reference),
    ),
    Column(_("Amount"), _amount, "figure"),
)


def _button(request: HttpRequest, label: formats.Text, view: str, line: BankLine) -> str:
    return link(label, url(view, line.pk), "button small") if has_role(request.user, Role.OPERATOR) else ""


@requires(Role.VIEWER)
def waiting(request: HttpRequest) -> HttpResponse:
    def buttons(line: BankLine) -> str:
        assign = _button(request, _("Assign"), "assign-line", line) if line.entry.currency == EURO else ""
        if line.why.startswith("refund") or line.why == BankLine.Why.MAYBE_REFUND:
            assign = format_html("{} {}", _button(request, _("Name the refund"), "assign-refund", line), assign)
        return format_html("{} {}", assign, _button(request, _("Set aside"), "set-line-aside", line))

    lines = queue.waiting_lines()
    total = lines.filter(entry__currency=EURO).aggregate(total=Sum("amount", default=0))["total"]
    likely = suggested(request, page_of(request, lines).rows)
    day, text, amount = LINE
    columns = (
        day,
        text._replace(cell=lambda line: format_html("{}{}", text.cell(line), likely.get(line.pk, ""))),
        amount,
        Column(_("Why it waits"), BankLine.get_why_display, "minor working"),
        Column("", buttons, "buttons"),
    )
    return list_page(
        request,
        TITLE,
        columns,
        lines,
        empty=_("No money is waiting."),
        about=_("Money not yet assigned: %(total)s.") % {"total": formats.euros(total)} if total else "",
        tabs=TABS,
        links=[(_("Upload bank files"), url("upload", "bank"))] if has_role(request.user, Role.OPERATOR) else [],
    )


class LineFilters(forms.Form):
    state = forms.ChoiceField(
        label=_("State"),
        required=False,
        choices=[("", _("by staff")), *((each.value, each.label) for each in State if each != State.WAITING)],
    )


@requires(Role.VIEWER)
def dealt_with(request: HttpRequest) -> HttpResponse:
    def undo(line: BankLine) -> str:
        final = (
            line.debit_id
            or line.state == State.REPLACED
            or (line.amount < 0 and (line.account_id or line.state in PAID))
        )
        if line.state == State.REFUND or line.why == BankLine.Why.REFUND_RECORDED:
            final = line.amount > 0
        return "" if final else _button(request, _("Put back"), "put-line-back", line)

    def whose(line: BankLine) -> object:
        if line.account:
            return customer.cell(line)
        return link(line.group, url("group", line.group_id)) if line.group and not line.note else line.note

    form, (customer, _supply) = LineFilters(request.GET, label_suffix=""), account_columns()
    state = form.cleaned_data["state"] if form.is_valid() else ""
    columns = (
        *LINE,
        Column(_("State"), lambda line: state_pill(line.state), "minor"),
        Column(_("Customer or reason"), whose, "minor"),
        Column("", undo, "buttons"),
    )
    lines = BankLine.objects.filter(state__in=[state] if state else [State.ASSIGNED, State.SET_ASIDE])
    rows = lines.select_related("entry", "account__customer", "group").order_by("-pk")
    return list_page(request, TITLE, columns, rows, empty=_("No such lines."), tabs=TABS, filters=form)


def _line(pk: int) -> BankLine:
    return get_object_or_404(BankLine.objects.select_related("entry", "file"), pk=pk)


def _page(form: DeclaredForm, template: str = "backoffice/bank_line.html", **context: Any) -> HttpResponse:
    line = form.given["line"]
    shown = {"line": line, "amount": _amount(line), "state": state_pill(line.state)}
    return form_page(form, cancel=url("bank"), template=template, **shown, **context)


class Assign(DeclaredForm):
    """The accounts are chosen in the address, one search at a time, so that it works without scripts."""

    def __init__(self, request: HttpRequest, line: BankLine) -> None:
        self.line = line
        super().__init__(request, "assign_return" if line.amount < 0 else "split_bank_line", url("bank"), line=line)

    def prepare(self) -> None:
        super().prepare()
        asked = [int(each) for each in self.request.GET.getlist("account") if each.isdecimal() and len(each) < 18]
        found = Account.objects.select_related("customer", "supply").in_bulk(asked[:MOST_SHARES])
        self.chosen = [found[pk] for pk in dict.fromkeys(asked) if pk in found]
        if self.line.amount < 0:
            payments = Entry.objects.filter(
                account__in=self.chosen, kind=Entry.Kind.PAYMENT, amount__gte=self.line.amount
            ).exclude(share__moved=True)
            self.offer(
                "entry", {each: entry_label(each) for each in payments.order_by("-day", "-pk")[:PAYMENTS_OFFERED]}
            )
            return
        del self.fields["shares"]
        self.title = _("Assign the money")
        self.intro = _("The payment keeps the bank's value date. To split it, choose another account too.")
        for account in self.chosen:
            share = Cents(f"{account.customer.name} · {account.supply.number}")
            self.fields[f"share_{account.pk}"] = NumberField(share, required=False)
        if len(self.chosen) == 1:
            self.initial[f"share_{self.chosen[0].pk}"] = self.line.amount

    def values(self) -> dict[str, Any]:
        if not self.chosen:
            raise Refused(gettext("Choose an account first."))
        if self.line.amount < 0:
            return super().values()
        return self.given | {
            "shares": [(each, amount) for each in self.chosen if (amount := self.cleaned_data[f"share_{each.pk}"])]
        }


@requires(Role.OPERATOR)
def assign(request: HttpRequest, pk: int) -> HttpResponse:
    form = Assign(request, _line(pk))
    text, chosen = request.GET.get("q", form.line.payer), [each.pk for each in form.chosen]
    accounts = [*form.chosen, *(each for each in search(text)[:MATCHES_SHOWN] if each.pk not in chosen)]
    balances = balances_of([each.pk for each in accounts], date.max)

    def choice(account: Account) -> str:
        others = [each for each in chosen if each != account.pk]
        label, ids = (_("Remove"), others) if account.pk in chosen else (_("Choose"), [*others, account.pk])
        return link(label, f"?{urlencode([('q', text), *(('account', each) for each in ids)])}", "button small")

    columns = (
        *account_columns(lambda account: account),
        Column(_("Balance"), lambda account: formats.euros(balances[account.pk]), "figure"),
        Column("", choice, "buttons"),
    )
    table = Table(columns, accounts, _("Search by name, ΑΦΜ, supply number, mobile, bill or RF code."))
    groups = AccountGroup.objects.filter(pk__in=[each.group_id for each in accounts if form.line.amount > 0])
    likely = "" if chosen else suggested(request, [form.line])[pk]
    shown: dict[str, Any] = {"table": table, "text": text, "chosen": chosen, "groups": groups, "likely": likely}
    return _page(form, "backoffice/bank_assign.html", **shown)


@requires(Role.OPERATOR)
def assign_to_group(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(DeclaredForm(request, "assign_line_to_group", url("bank"), line=_line(pk)))


@requires(Role.OPERATOR)
def set_aside(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(DeclaredForm(request, "set_bank_line_aside", url("bank"), line=_line(pk)))


@requires(Role.OPERATOR)
def put_back(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(DeclaredForm(request, "put_bank_line_back", url("bank"), line=_line(pk)))

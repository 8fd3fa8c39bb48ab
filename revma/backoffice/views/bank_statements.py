"""The banks' statements with what became of their money, and those that are missing."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, link, list_page, page_of, pill, url, with_remark
from revma.core.clock import today
from revma.payments.bank.gaps import Gap, missing_statements
from revma.payments.bank.proving import tallies
from revma.payments.models import BankStatement
from revma.payments.models.statements import BANKS
from revma.pricing.period import Period

_TITLE = _("Bank statements")
_TABS = ((_("Received"), "staff:bank-statements"), (_("Missing"), "staff:missing-statements"))


class _Filters(forms.Form):
    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET, label_suffix="")
        names = BankStatement.objects.exclude(bank_account="").values_list("bank_account", flat=True).distinct()
        choices = [("", _("All")), *((name, BANKS.get(name, name)) for name in sorted(names))]
        self.fields["bank_account"] = forms.ChoiceField(label=_("Bank account"), required=False, choices=choices)


def _button(request: HttpRequest, view: str, statement: BankStatement) -> str:
    return link(_("Accept"), url(view, statement.pk), "button small") if has_role(request.user, Role.OPERATOR) else ""


def _links(request: HttpRequest) -> list[tuple[formats.Text, str]]:
    return [(_("Upload bank files"), url("upload", "bank"))] if has_role(request.user, Role.OPERATOR) else []


def _money(statement: BankStatement, cents: int | None) -> str:
    return formats.NOTHING if cents is None else formats.money_in(cents, statement.currency)


def _which(statement: BankStatement) -> str:
    one_day = statement.first_day == statement.last_day
    days = formats.days(Period.inclusive(statement.first_day, statement.last_day))
    number = "" if statement.sequence is None else f" · {statement.sequence}"
    return with_remark(formats.day(statement.last_day) if one_day else days, f"{statement.account_name}{number}")


@requires(Role.VIEWER)
def received(request: HttpRequest) -> HttpResponse:
    form = _Filters(request)
    chosen = {name: value for name, value in form.cleaned_data.items() if value} if form.is_valid() else {}
    page = page_of(request, BankStatement.objects.filter(**chosen).order_by("-last_day", "bank_account", "-pk"))
    found = tallies(page.rows)

    def proof(statement: BankStatement) -> str:
        tally = found[statement.pk]
        if not tally.difference:
            return pill(_("incomplete"), "warn") if tally.difference is None else pill(_("adds up"), "good")
        difference = _("difference of %(amount)s") % {"amount": _money(statement, tally.difference)}
        if tally.proves(statement):
            return with_remark(pill(difference), statement.difference_reason)
        return format_html("{} {}", pill(difference, "bad"), _button(request, "accept-difference", statement))

    columns = (
        Column(_("Days"), _which, "tight"),
        Column(_("Opening balance"), lambda each: _money(each, each.opening), "figure minor"),
        Column(_("Posted"), lambda each: _money(each, found[each.pk].posted), "figure minor"),
        Column(_("Waiting"), lambda each: _money(each, found[each.pk].waiting), "figure minor"),
        Column(
            pgettext_lazy("sum of money", "Set aside"),
            lambda each: _money(each, found[each.pk].set_aside),
            "figure minor",
        ),
        Column(_("Closing balance"), lambda each: _money(each, each.closing), "figure"),
        Column(_("State"), proof),
    )
    context = {
        "title": _TITLE,
        "intro": _("What is posted, waits or was set aside leads from each opening balance to the closing one."),
        "table": Table(columns, page, _("No file with balances has been imported.")),
    }
    return render(request, "backoffice/list.html", context | {"tabs": _TABS, "filters": form, "links": _links(request)})


@requires(Role.VIEWER)
def missing(request: HttpRequest) -> HttpResponse:
    def accept(gap: Gap) -> str:
        return _button(request, "accept-gap", gap.after)

    columns = (Column(_("What is missing"), formats.prose), Column("", accept, "buttons"))
    gaps, empty = iter(missing_statements(today())), _("No statement is missing.")
    return list_page(request, _TITLE, columns, gaps, empty=empty, tabs=_TABS, links=_links(request))


def _accepting(request: HttpRequest, action: str, pk: int, back: str) -> HttpResponse:
    statement = get_object_or_404(BankStatement, pk=pk)
    form = DeclaredForm(request, action, url(back), bank_statement=statement)
    form.intro = format_html("<b>{}</b>. {}", formats.prose(statement), form.intro)
    return form_page(form, cancel=url(back))


@requires(Role.OPERATOR)
def accept_difference(request: HttpRequest, pk: int) -> HttpResponse:
    return _accepting(request, "accept_bank_difference", pk, "bank-statements")


@requires(Role.OPERATOR)
def accept_gap(request: HttpRequest, pk: int) -> HttpResponse:
    return _accepting(request, "accept_bank_gap", pk, "missing-statements")

"""Groups of accounts: their list, a group's page with its forms, and its statements."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Sum
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, told
from revma.backoffice.dossier import state_of
from revma.backoffice.downloads import pdf_download, table_download
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, link, name_of, page_of, pill, url, with_bill_links, with_remark
from revma.backoffice.mandate_menu import ABROAD, FORMER
from revma.backoffice.once import Done
from revma.backoffice.views import debits
from revma.contracts.identifiers import group_code
from revma.contracts.models import Account, AccountGroup, Mandate, Supplier
from revma.contracts.models.accounts import LANGUAGES
from revma.core.clock import today
from revma.documents import statements as paper
from revma.ledger.balances import movements_of
from revma.payments.groups.mandates import mandate_of
from revma.payments.groups.owing import Owing, owing_of
from revma.payments.groups.reading import TABLE_HEADER, balances_by_group, rows_of, table_of
from revma.payments.groups.statements import unbilled
from revma.payments.models import Debit, GroupMandate, GroupStatement, Receipt, Share, StatementRow

LATEST = 12


class _Step(NamedTuple):
    slug: str
    does: str
    applies: Callable[[AccountGroup], object] = lambda group: True


_STEPS = (
    _Step("payment", "record_group_payment"),
    _Step("statement", "issue_group_statement"),
    _Step("add-account", "add_to_group"),
    _Step("add-customer", "add_customer_to_group"),
    _Step("remove-customer", "remove_customer_from_group", lambda group: group.accounts.exists()),
    _Step("mandate", "request_group_mandate"),
    _Step("confirm-mandate", "confirm_group_mandate", lambda group: _requested(group)),
    _Step("amend-mandate", "amend_group_mandate", lambda group: group.mandates.filter(revoked_on=None).exists()),
    _Step("revoke-mandate", "revoke_group_mandate", lambda group: group.mandates.filter(revoked_on=None).exists()),
    _Step("bring-mandate", "bring_group_mandate"),
    _Step("amend", "amend_group"),
)


def _requested(group: AccountGroup) -> object:
    return group.mandates.filter(confirmed_on=None, revoked_on=None).first()


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponse:
    groups = AccountGroup.objects.select_related("payer").annotate(members=Count("accounts"))
    waiting = Exists(GroupMandate.objects.filter(group=OuterRef("pk"), confirmed_on=None, revoked_on=None))
    page = page_of(request, groups.annotate(waiting=waiting).order_by("-waiting", "name", "pk"))
    balances = balances_by_group(page.rows)
    columns = (
        Column(_("Group"), lambda group: link(group.name, url("group", group.pk))),
        Column(_("Payer"), lambda group: group.payer.name, "minor"),
        Column("", lambda group: pill(_("mandate waiting for the bank"), "warn") if group.waiting else "", "minor"),
        Column(_("Supplies"), lambda group: formats.number(group.members), "figure"),
        Column(_("Balance"), lambda group: formats.euros(balances[group.pk]), "figure"),
    )
    make = all_actions()["make_group"]
    context = {
        "title": _("Groups"),
        "about": _("A group's accounts get one statement, one payment code and one direct debit."),
        "table": Table(columns, page, _("There is no group yet.")),
        "links": [(make.title, url("new-group"))] * has_role(request.user, make.role),
    }
    return render(request, "backoffice/list.html", context)


class _NewGroup(DeclaredForm):
    def after(self, done: Performed) -> Done:
        return told(done, url("group", done.result.pk))


@requires(Role.CLERK)
def new(request: HttpRequest) -> HttpResponse:
    return form_page(_NewGroup(request, "make_group", ""), cancel=url("groups"))


@requires(Role.VIEWER)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    group, on = get_object_or_404(AccountGroup.objects.select_related("payer"), pk=pk), today()
    members = list(group.accounts.select_related("customer", "supply", "standing").order_by("supply__number"))
    movements = movements_of([each.pk for each in members])
    owing = owing_of({each.pk: movements[each.pk] for each in members}, on)
    steps = [(all_actions()[each.does], each) for each in _STEPS if each.applies(group)]
    context = {
        "group": group,
        "code": group_code(Supplier.get().rf_prefix, pk),
        "mandate": (mandate := mandate_of(group)),
        "requested": _requested(group),
        "menu": [
            (action.title, url(f"group-{each.slug}", pk))
            for action, each in steps
            if has_role(request.user, action.role)
        ],
        "count": len(members),
        **{name: sum(getattr(each, name) for each in owing.values()) for name in ("balance", "to_pay", "disputed")},
        "overdue": sum(debt.unpaid for each in owing.values() for debt in each.asked if debt.due_on < on),
        "members": _members(group, members, owing, bool(mandate), on),
        "statements": Table(
            _STATEMENTS,
            page_of(request, group.statements.select_related("delivery").order_by("-pk"), LATEST),
            _("No statement yet."),
        ),
        "receipts": _receipts(request, group),
        "debits": _debits(group),
    }
    return render(request, "backoffice/group.html", context)


def _members(group: AccountGroup, members: list[Account], owing: dict[int, Owing], debited: bool, on: date) -> Table:
    waiting = {each.pk for each in unbilled(group)}
    covered = set(Mandate.objects.filter(cover__by__group=group, revoked_on=None).values_list("account", flat=True))

    def supply(account: Account) -> str:
        whose = "" if account.customer_id == group.payer_id else f"{name_of(account)} · "
        return with_remark(link(account.supply.number, url("account", account.pk)), whose + account.supply.address)

    def state(account: Account) -> str:
        pills: list[tuple[formats.Text, str]] = [state_of(account, on)]
        pills += [(_("not billed yet"), "warn")] * (account.pk in waiting)
        pills += [(_("outside the group's debit"), "warn")] * (debited and account.pk not in covered)
        return format_html_join(" ", "{}", ((pill(*each),) for each in pills))

    columns = (
        Column(_("Supply"), supply),
        Column(_("State"), state, "minor"),
        Column(_("Balance"), lambda account: formats.euros(owing[account.pk].balance), "figure"),
        Column(_("To pay"), lambda account: formats.euros(owing[account.pk].to_pay), "figure"),
    )
    return Table(columns, members, _("The group has no accounts. Add them under “Actions”."))


def _delivery(statement: GroupStatement) -> str:
    delivery = statement.delivery
    if delivery.sent_at:
        return pill(_("printed") if delivery.bundle_id else _("e-mailed"), "good")
    return pill(_("to be e-mailed") if delivery.email else _("to be printed"))


_STATEMENTS = (
    Column(_("Number"), lambda each: link(each.number, url("group-statement-page", each.pk)), "tight"),
    Column(_("Date"), lambda each: formats.day(each.issued_on), "tight minor"),
    Column(_("Due on"), lambda each: formats.day(each.due_on), "tight minor"),
    Column(_("Delivery"), _delivery, "minor"),
    Column(_("To pay"), lambda each: formats.euros(each.to_pay), "figure"),
)


def _receipts(request: HttpRequest, group: AccountGroup) -> Table:
    def undo(receipt: Any) -> str:
        if not receipt.stands:
            return pill(_("reversed"), "bad")
        address = url("reverse-group-payment", receipt.pk)
        return link(_("Reverse"), address, "button small") if has_role(request.user, Role.OPERATOR) else ""

    columns = (
        Column(_("Value date"), lambda each: formats.day(each.day), "tight"),
        Column(_("Reference"), lambda each: each.reference, "minor"),
        Column(_("Amount"), lambda each: formats.euros(each.amount), "figure"),
        Column("", undo, "buttons"),
    )
    stands = Exists(Share.objects.filter(receipt=OuterRef("pk"), entry__reversals=None))
    return Table(columns, group.receipts.annotate(stands=stands).order_by("-day", "-pk")[:LATEST])


def _debits(group: AccountGroup) -> Table:
    columns = (
        Column(_("Direct debit"), lambda each: link(each["part_of"], url("collection", each["collection"])), "tight"),
        Column(_("Collection date"), lambda each: formats.day(each["day"]), "tight minor"),
        Column(_("Bills"), lambda each: each["bills"], "figure minor"),
        Column(_("Amount"), lambda each: formats.euros(each["total"]), "figure"),
        Column(
            _("State"),
            lambda each: with_remark(
                pill(Debit.State(each["state"]).label, debits.TONES.get(each["state"], "")),
                debits.debit_reason(each["reason_code"]),
            ),
        ),
    )
    own = Debit.objects.filter(part_of__mandate__group=group)
    sums = own.values("part_of", "collection", "day", "state", "reason_code").annotate(
        bills=Count("pk"), total=Sum("amount")
    )
    return Table(columns, sums.order_by("-collection", "-day")[:LATEST])


class _GroupForm(DeclaredForm):
    def prepare(self) -> None:
        super().prepare()
        group: AccountGroup = self.given["group"]
        self.title = f"{self.title} · {group}"
        self.button = self.action.title
        self.sections = (*(each for each in (FORMER, ABROAD) if each.names[0] in self.fields), *self.sections)
        if "customer" in self.fields:
            self.initial["customer"] = group.payer.tax_id
        if self.action.name == "amend_group":
            self.initial.update(name=group.name, email=group.email, language=group.language)

    def values(self) -> dict[str, Any]:
        # The form shows the address as it stands, so an empty box takes it away.
        return ({"email": ""} if "email" in self.fields else {}) | super().values()

    def after(self, done: Performed) -> Done:
        issued = isinstance(done.result, GroupStatement)
        return told(done, url("group-statement-page", done.result.pk) if issued else self.page)


def _form_of(step: _Step) -> Callable[..., HttpResponse]:
    @requires(all_actions()[step.does].role)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        group, page = get_object_or_404(AccountGroup, pk=pk), url("group", pk)
        return form_page(_GroupForm(request, step.does, page, group=group), cancel=page)

    return view


@requires(Role.OPERATOR)
def reverse(request: HttpRequest, pk: int) -> HttpResponse:
    receipt = get_object_or_404(Receipt.objects.exclude(group=None), pk=pk)
    page = url("group", receipt.group_id)
    return form_page(DeclaredForm(request, "reverse_group_payment", page, receipt=receipt), cancel=page)


@requires(Role.VIEWER)
def statement(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(GroupStatement, pk=pk)
    rows = rows_of(found)

    def supply(row: StatementRow) -> str:
        remarks = " · ".join(filter(None, [row.address, *paper.remarks_on(row)]))
        return with_remark(link(row.supply, url("account", row.account_id)), remarks)

    def figure(place: int) -> Callable[[StatementRow], str]:
        return lambda row: formats.euros(paper.figures_of(row)[place])

    titles = (_("Owed before"), _("Bills"), _("Paid and other"))
    by_supply = (
        Column(_("Supply"), supply),
        *(Column(title, figure(place), "figure minor") for place, title in enumerate(titles)),
        Column(_("To pay"), figure(3), "figure"),
    )
    entries = (
        Column(_("Supply"), lambda each: each[0].supply, "tight"),
        Column(_("Date"), lambda each: formats.day(each[1].day), "tight minor"),
        Column(_("Entry"), lambda each: with_bill_links(paper.what_it_is(each[1]))),
        Column(_("Amount"), lambda each: formats.euros(each[1].amount), "figure"),
    )
    context = {
        "statement": found,
        "delivery": _delivery(found),
        "summary": list(paper.summary_of(rows)),
        "notes": [paper.how_to_pay(found), *paper.notes_on(rows)],
        "supplies": Table(by_supply, rows),
        "entries": Table(entries, [(row, each) for row in rows for each in row.entries], _("Nothing to list.")),
    }
    return render(request, "backoffice/group_statement.html", context)


@requires(Role.VIEWER)
def pdf(request: HttpRequest, pk: int) -> FileResponse:
    found, asked = get_object_or_404(GroupStatement, pk=pk), request.GET.get("language")
    return pdf_download(found.number, paper.statement_pdf(found, asked if asked in dict(LANGUAGES) else None))


@requires(Role.VIEWER)
def table(request: HttpRequest, pk: int) -> FileResponse:
    found = get_object_or_404(GroupStatement, pk=pk)
    return table_download(request, found.number, TABLE_HEADER, table_of(found))


urlpatterns = [
    path("groups/", listing, name="groups"),
    path("groups/new/", new, name="new-group"),
    path("groups/<int:pk>/", detail, name="group"),
    *(path(f"groups/<int:pk>/{each.slug}/", _form_of(each), name=f"group-{each.slug}") for each in _STEPS),
    path("groups/payments/<int:pk>/reverse/", reverse, name="reverse-group-payment"),
    path("groups/statements/<int:pk>/", statement, name="group-statement-page"),
    path("groups/statements/<int:pk>/pdf/", pdf, name="group-statement-pdf"),
    path("groups/statements/<int:pk>/table/", table, name="group-statement-table"),
]

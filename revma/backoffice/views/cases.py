"""Cases, and the notes and files kept on them, on accounts and on customers."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from django.db.models import Model
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.actions.catalogue import all_actions
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, account_columns, link, list_page, pill, url, with_remark
from revma.backoffice.views.accounts import heading
from revma.backoffice.views.lists import WITH_ACCOUNT
from revma.cases.disputes import held_by
from revma.cases.models import Attachment, Case, Note
from revma.contracts.models import Account, Customer, Notice
from revma.core.clock import today

_TITLE = _("Cases")
_TABS = ((_("Open cases"), "staff:cases"), (_("Mine"), "staff:my-cases"), (_("Closed cases"), "staff:closed-cases"))
_PAGES: dict[type[Model], str] = {Account: "account-cases", Customer: "customer", Case: "case"}


def _state(case: Case) -> str:
    if case.closed_on:
        return pill(case.get_outcome_display())
    return pill(gettext("answer overdue"), "bad") if case.deadline < today() else pill(gettext("not answered"), "warn")


def _subject(case: Case) -> str:
    return with_remark(link(case, url("case", case.pk)), case.get_kind_display())


COLUMNS = (
    Column(_("Case"), _subject),
    Column(_("Disputed"), lambda case: formats.euros(case.amount) if case.amount else "", "figure minor"),
    Column(_("Owner"), lambda case: case.owner, "minor"),
    Column(_("To be answered by"), lambda case: formats.day(case.deadline), "tight minor"),
    Column(_("State"), _state),
)


@requires(Role.VIEWER)
def _listing(request: HttpRequest, mine: bool = False, closed: bool = False) -> HttpResponse:
    cases = Case.objects.open().order_by("deadline", "pk")
    if closed:
        cases = Case.objects.exclude(closed_on=None).order_by("-closed_on", "-pk")
    elif mine:
        cases = cases.filter(owner=request.user.get_username())
    columns, empty = (
        (COLUMNS[0], account_columns()[0], *COLUMNS[1:]),
        _("There are none. A case is opened on an account."),
    )
    return list_page(request, _TITLE, columns, cases.select_related(*WITH_ACCOUNT), empty=empty, tabs=_TABS)


@requires(Role.VIEWER)
def _detail(request: HttpRequest, pk: int) -> HttpResponse:
    case, on = get_object_or_404(Case.objects.select_related(*WITH_ACCOUNT), pk=pk), today()
    context = {
        "title": str(case),
        "case": case,
        "state": _state(case),
        "held": held_by(case, on) if case.holds_on(on) else 0,
        "letters": case.account.notices.filter(kind=Notice.Kind.CASE, key__startswith=f"case:{pk}:").order_by("pk"),
    }
    return render(request, "backoffice/case.html", context)


@requires(Role.VIEWER)
def _of_account(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    table = Table(COLUMNS, dossier.account.cases.order_by("-pk"), _("No cases yet."))
    context = {"title": _("Cases and notes"), "table": table}
    return render(request, "backoffice/account_cases.html", heading(request, dossier) | context)


@requires(Role.VIEWER)
def _download(request: HttpRequest, pk: int) -> FileResponse:
    """Whatever its name or content, a browser saves it and never shows it."""
    file = get_object_or_404(Attachment, pk=pk)
    content = BytesIO(file.content)
    return FileResponse(content, as_attachment=True, filename=file.name, content_type="application/octet-stream")


def _page_of(record: Any) -> str:
    if isinstance(record, Note | Attachment):
        record = record.case or record.account or record.customer
    return url(_PAGES[type(record)], record.pk)


def _form(model: type[Model], name: str) -> Callable[..., HttpResponse]:
    """The page of an action on one record."""
    action = all_actions()[name]

    @requires(action.role)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        record = get_object_or_404(model, pk=pk)
        given: dict[str, Any] = dict.fromkeys(action.arguments.keys() & {"account", "customer", "case"})
        given[str(model._meta.model_name)] = record
        form = DeclaredForm(request, name, _page_of(record), **given)
        if name == "amend_case":
            form.initial.update({field: getattr(record, field) for field in ("owner", "deadline")})
        return form_page(form, cancel=_page_of(record), subject=record)

    return view


urlpatterns = [
    path("cases/", _listing, name="cases"),
    path("cases/mine/", _listing, {"mine": True}, name="my-cases"),
    path("cases/closed/", _listing, {"closed": True}, name="closed-cases"),
    path("cases/<int:pk>/", _detail, name="case"),
    path("cases/<int:pk>/amend/", _form(Case, "amend_case"), name="amend-case"),
    path("cases/<int:pk>/close/", _form(Case, "close_case"), name="close-case"),
    path("cases/<int:pk>/uphold/", _form(Case, "uphold_and_rebill"), name="uphold-case"),
    path("accounts/<int:pk>/cases/", _of_account, name="account-cases"),
    *(
        path(f"{owner}s/<int:pk>/{slug}/", _form(model, name), name=f"{slug}-{owner}")
        for model, owner in ((Account, "account"), (Customer, "customer"), (Case, "case"))
        for slug, name in (("note", "add_note"), ("attach", "attach_file"))
    ),
    path("notes/<int:pk>/remove/", _form(Note, "remove_note"), name="remove-note"),
    path("attachments/<int:pk>/", _download, name="attachment"),
    path("attachments/<int:pk>/remove/", _form(Attachment, "remove_attachment"), name="remove-attachment"),
]

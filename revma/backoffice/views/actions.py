"""Every action's own page, the history of what was done, and what waits for approval."""

from collections.abc import Callable, Iterator
from itertools import groupby

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.actions.history import Change
from revma.actions.models import Act
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, link, list_page, pill, url, with_remark
from revma.contracts.models import Account
from revma.core.arguments import File, Pairs, Record
from revma.core.declaring import Action
from revma.core.importing import Report
from revma.core.models import ApprovalLimit

TABS = ((_("Waiting"), "staff:approvals"), (_("History"), "staff:history"), (_("All actions"), "staff:actions"))
TITLE = _("Actions and approvals")
CHANGES_SHOWN = 8


def page_of_action(action: Action) -> Callable[[HttpRequest], HttpResponse]:
    @requires(action.role)
    def view(request: HttpRequest) -> HttpResponse:
        asked = "approval" in action.arguments and request.GET.get("approval", "")[:15]
        act = acts().filter(pk=asked).first() if asked and asked.isascii() and asked.isdecimal() else None
        form = DeclaredForm(request, action.name, url("history"), every_field=True, **{"approval": act} if act else {})
        if act:
            told = (format_html("{}: {}", each.title, value) for each in COLUMNS[:-1] if (value := each.cell(act)))
            form.intro = format_html_join("", '<span class="remark">{}</span>', zip(told))
        return form_page(form, cancel=url("actions"))

    return view


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponse:
    columns = (
        Column(_("Action"), lambda each: link(each.title, url(f"do-{each.name}"))),
        Column("", lambda each: each.about, "minor working"),
    )
    allowed = sorted(
        (each for each in all_actions().values() if has_role(request.user, each.role)), key=lambda each: str(each.title)
    )
    table = Table(columns, allowed, _("Your role has no actions."))
    return render(request, "backoffice/list.html", {"title": TITLE, "tabs": TABS, "table": table})


def _arguments(act: Act) -> Iterator[str]:
    known = all_actions()[act.action].arguments
    for name, text in act.arguments.items():
        if text and name in known and name not in ("account", "reason") and (kind := known[name].type).asked:
            shown = text if isinstance(kind, Record | Pairs | File) else kind.show(kind.read(text))
            yield f"{kind.label}: {formats.prose(shown)[:80]}"


def _changes(act: Act) -> Iterator[str]:
    """Of a row that is new, the arguments say enough."""
    for _row, own in groupby(map(Change._make, act.changes), lambda each: (each.record, each.id)):
        changes = list(own)
        if any(each.old is not None for each in changes):
            for each in changes:
                try:
                    name = getattr(apps.get_model(each.record)._meta.get_field(each.field), "verbose_name", each.field)
                except (LookupError, FieldDoesNotExist):  # a later release has renamed it
                    name = each.field
                yield f"{name}: {_value(each.old)} → {_value(each.new)}"


def _value(value: object) -> str:
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    return formats.NOTHING if value in (None, "") else formats.prose(value)


def _what(act: Act) -> str:
    if act.action == Act.IMPORT:
        counts = Report(**{name: count for name, count in act.arguments.items() if name != "files"})
        return format_html(
            '{}: {} <small class="remark">{}</small>', _("Files imported"), act.arguments["files"], counts
        )
    title = all_actions()[act.action].title
    remarks = [*([] if act.action == "amend_account" and act.changes else _arguments(act)), *_changes(act)]
    remarks = remarks if act.state == Act.State.WAITING else remarks[:CHANGES_SHOWN]
    return format_html("{}{}", title, format_html_join("", ' <small class="remark">{}</small>', zip(remarks)))


def _state(act: Act) -> str:
    if act.state == Act.State.WAITING:
        return pill(act.get_state_display(), "warn")
    if act.asked and act.decided_by == act.by:
        return pill(gettext("taken back"))
    word = gettext("approved by %(name)s") if act.state == Act.State.DONE else gettext("rejected by %(name)s")
    return pill(word % {"name": act.decided_by}) if act.asked else ""


COLUMNS = (
    Column(_("Entered"), lambda act: formats.moment(act.at), "tight minor"),
    Column(_("Supply"), lambda act: link(act.supply, url("account", act.account_id)) if act.supply else "", "tight"),
    Column(_("Action"), _what),
    Column(_("By"), lambda act: with_remark(act.by, act.get_door_display())),
    Column(_("Why"), lambda act: act.why, "minor"),
    Column("", _state, "figure"),
)


def acts() -> QuerySet[Act]:
    supply = Subquery(Account.objects.filter(pk=OuterRef("account_id")).values("supply__number"))
    return Act.objects.filter(action__in=[*all_actions(), Act.IMPORT]).annotate(supply=supply).order_by("-pk")


@requires(Role.VIEWER)
def history(request: HttpRequest) -> HttpResponse:
    return list_page(request, TITLE, COLUMNS, acts(), empty=_("Nothing has been done yet."), tabs=TABS)


@requires(Role.VIEWER)
def approvals(request: HttpRequest) -> HttpResponse:
    def buttons(act: Act) -> str:
        own = act.by == request.user.get_username()
        steps = (
            [(_("Take back"), "withdraw_request")]
            if own
            else [(_("Approve"), "approve_request"), (_("Reject"), "reject_request")]
        )
        links = (
            link(label, f"{url(f'do-{name}')}?approval={act.pk}&next={request.path}", "button small")
            for label, name in steps
            if has_role(request.user, all_actions()[name].role)
        )
        return format_html_join(" ", "{}", zip(links))

    limits = [
        str(each) if each.subject == each.Subject.VAT else f"{each}: {formats.euros(each.above)}"
        for each in ApprovalLimit.objects.order_by("pk")
    ]
    about = _("A second person must approve above these limits: %(limits)s.") % {"limits": " · ".join(limits)}
    may_set = has_role(request.user, Role.ADMINISTRATOR)
    return list_page(
        request,
        TITLE,
        (Column("#", lambda act: act.pk, "tight"), *COLUMNS[:-1], Column("", buttons, "buttons")),
        acts().filter(asked=True, state=Act.State.WAITING),
        empty=_("Nothing waits for approval."),
        about=about if limits else _("No limit is set, so nothing needs approval."),
        tabs=TABS,
        links=[(all_actions()["set_approval_limit"].title, url("do-set_approval_limit"))] * may_set,
    )

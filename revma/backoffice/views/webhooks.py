"""Webhooks, each with its log and what it is still owed."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do, told
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, link, list_page, page_of, pill, url, with_remark
from revma.backoffice.once import Done, press
from revma.backoffice.outlines import OUTLINES
from revma.backoffice.pressing import press_button
from revma.backoffice.timeline import WORDINGS
from revma.core.models import Event
from revma.webhooks.models import Attempt, Message, Webhook
from revma.webhooks.outcomes import in_words

_TONES = {Webhook.State.WORKING: "good", Webhook.State.FAILING: "bad", Webhook.State.PAUSED: "warn"}
_FORMS = {
    "change": "change_webhook",
    "secret": "roll_webhook_secret",
    "resend": "resend_event",
    "replay": "replay_events",
    "pause": "pause_webhook",
    "resume": "resume_webhook",
    "remove": "remove_webhook",
}
_OWED_SHOWN = 20
_MOST_COUNTED = 1_000_000


def _state(webhook: Webhook) -> str:
    return pill(webhook.state.label, _TONES[webhook.state])


def _kinds(webhook: Webhook) -> str:
    return ", ".join(webhook.kinds) or gettext("every kind")


@requires(Role.ADMINISTRATOR)
def listing(request: HttpRequest) -> HttpResponse:
    def named(webhook: Webhook) -> str:
        address = link(webhook, url("webhook", webhook.pk))
        return with_remark(address, webhook.description)

    return list_page(
        request,
        _("Webhooks"),
        (Column(_("Webhook"), named), Column(_("Kinds of event"), _kinds, "minor"), Column(_("State"), _state)),
        Webhook.objects.order_by("pk"),
        empty=_("No webhook has been added."),
        intro=_("Other systems that are sent each event as it happens."),
        links=[(_("Add a webhook"), url("add-webhook"))],
    )


class _Form(DeclaredForm):
    def prepare(self) -> None:
        super().prepare()
        if webhook := self.given.get("webhook"):
            self.initial.update(url=webhook.url, kinds=", ".join(webhook.kinds) or "*", description=webhook.description)
            self.button, self.title = self.title, f"{self.title}: {webhook}"

    def values(self) -> dict[str, object]:
        """A description that was emptied is meant to be empty."""
        return ({"description": ""} if "description" in self.fields else {}) | super().values()

    def after(self, done: Performed) -> Done:
        saved = getattr(done.result, "webhook", None)
        return told(done, url("webhook", saved.pk) if saved else self.page)


@requires(Role.ADMINISTRATOR)
def form(request: HttpRequest, action: str, pk: int | None = None) -> HttpResponse:
    given = {} if pk is None else {"webhook": get_object_or_404(Webhook, pk=pk)}
    back = url("webhooks") if pk is None else url("webhook", pk)
    shown = _Form(request, action, url("webhooks") if action == "remove_webhook" else back, **given)  # type: ignore[arg-type]
    worded = {kind: str(OUTLINES.get(kind, wording.text)) for kind, wording in sorted(WORDINGS.items())}
    kinds = [(kind, "" if "%(" in words else words) for kind, words in worded.items() if "kinds" in shown.fields]
    return form_page(shown, cancel=back, template="backoffice/webhook_form.html", kinds=kinds)


def _events(line: Attempt | Message) -> str:
    if isinstance(line, Attempt) and line.events > 1:
        what = gettext("%(count)s events") % {"count": formats.number(line.events)}
        return format_html(
            '{} <small class="remark">#{} – #{} {}</small>', what, line.position, line.last_position, line.kind
        )
    return with_remark(line.kind, f"#{line.position}" if line.position else "")


@requires(Role.ADMINISTRATOR)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    webhook, only_failed = get_object_or_404(Webhook, pk=pk), "failed" in request.GET

    def again(line: Attempt | Message) -> str:
        if not line.position or getattr(line, "events", 1) > 1:
            return ""
        return press_button(request, _("Send again"), url("resend-event", pk, line.position))

    def next_try(message: Message) -> str:
        return formats.moment(message.due_at) if message.due_at else pill(gettext("given up"), "bad")

    events, button = Column(_("Event"), _events), Column("", again, "buttons")
    log = (
        Column(_("Time"), lambda line: formats.moment(line.at), "tight"),
        events,
        Column(_("Answer"), lambda line: pill(in_words(line), "bad" if line.fault else "good")),
        Column(_("ms a request"), lambda line: formats.number(line.milliseconds // line.events), "figure minor"),
        button,
    )
    owed = (events, Column(_("Tries"), lambda each: each.tries, "figure"), Column(_("Next try"), next_try), button)
    attempts = webhook.attempts.filter(~Q(fault="") if only_failed else Q()).order_by("-pk")
    failed = webhook.messages.exclude(position=None).order_by("pk")
    slugs = [slug for slug in _FORMS if slug != "pause" or not webhook.paused]
    context = {
        "webhook": webhook,
        "state": _state(webhook),
        "kinds": _kinds(webhook),
        "now": timezone.now(),
        "unsent": Event.objects.filter(webhook.unsent)[:_MOST_COUNTED].count(),
        "owed_count": failed.count(),
        "owed": Table(owed, failed[:_OWED_SHOWN]),
        "log": Table(log, page_of(request, attempts), _("Nothing is in the log.")),
        "only_failed": only_failed,
        "menu": [(all_actions()[_FORMS[slug]].title, url(f"{slug}-webhook", pk)) for slug in slugs],
    }
    return render(request, "backoffice/webhook.html", context)


@requires(Role.ADMINISTRATOR)
@require_POST
def send_now(request: HttpRequest, action: str, pk: int, **more: int) -> HttpResponse:
    webhook, page = get_object_or_404(Webhook, pk=pk), url("webhook", pk)
    return press(request, lambda: do(request, action, page, "", webhook=webhook, **more), page)


urlpatterns = [
    path("webhooks/", listing, name="webhooks"),
    path("webhooks/new/", form, {"action": "add_webhook"}, name="add-webhook"),
    path("webhooks/<int:pk>/", detail, name="webhook"),
    *(
        path(f"webhooks/<int:pk>/{slug}/", form, {"action": name}, name=f"{slug}-webhook")
        for slug, name in _FORMS.items()
    ),
    path("webhooks/<int:pk>/ping/", send_now, {"action": "ping_webhook"}, name="ping-webhook"),
    path("webhooks/<int:pk>/resend/<int:position>/", send_now, {"action": "resend_event"}, name="resend-event"),
]

"""Alerts, events, scheduled jobs, and the log of what was changed in the admin."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.models import LogEntry
from django.db.models.functions import Now
from django.http import HttpRequest
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from revma.access.backends import ADMINISTRATORS_APPS
from revma.access.roles import Role, has_role
from revma.admin.base import Record
from revma.admin.columns import column
from revma.core.models import Alert, Event
from revma.jobs.models import JobMark


@admin.register(Alert)
class AlertAdmin(Record):
    list_display = ("raised_at", "key", "message", "cleared_at")
    list_filter = (("cleared_at", admin.EmptyFieldListFilter),)
    actions = ("clear",)

    @admin.action(description=_("Clear the alerts"), permissions=["view"])
    def clear(self, request: HttpRequest, queryset: Any) -> None:
        alerts = list(queryset.filter(cleared_at=None))
        for alert in alerts:
            Alert.objects.filter(pk=alert.pk).update(cleared_at=Now())
            self.log_change(request, alert, str(_("Cleared.")))
        messages.success(request, _("Cleared: %(count)s.") % {"count": len(alerts)})


@admin.register(Event)
class EventAdmin(Record):
    list_display = ("recorded_at", "kind", "on", "its_account", "details", "actor")
    details = column("data", _("details"), lambda data: ", ".join(f"{key}: {value}" for key, value in data.items()))
    its_account = column(
        "account_id",
        _("account"),
        lambda pk: _link(reverse("admin:contracts_account_change", args=[pk]), str(pk)) if pk else "–",
    )


@admin.register(JobMark)
class JobMarkAdmin(Record):
    list_display = ("name", "done_through", "updated_at")
    ordering = ("name",)


@admin.register(LogEntry)
class LogEntryAdmin(Record):
    list_display = ("action_time", "user", "action_flag", "what", "subject", "changes")
    list_select_related = ("user", "content_type")
    hidden = ("object_id",)
    what = column("content_type", _("kind"), lambda kind: capfirst(kind.name) if kind else "–")

    def get_queryset(self, request: HttpRequest) -> Any:
        entries = super().get_queryset(request)
        if has_role(request.user, Role.ADMINISTRATOR):
            return entries
        return entries.exclude(content_type__app_label__in=ADMINISTRATORS_APPS)

    @admin.display(description=_("subject"))
    def subject(self, entry: LogEntry) -> str:
        """Leads to the history, which has the values and outlives a deletion."""
        kind = entry.content_type
        try:
            url = reverse(f"admin:{kind.app_label}_{kind.model}_history", args=[entry.object_id]) if kind else ""
        except NoReverseMatch:
            url = ""
        return _link(url, entry.object_repr) if url else entry.object_repr

    @admin.display(description=_("change"))
    def changes(self, entry: LogEntry) -> str:
        return entry.get_change_message()

    changes.replaces = "change_message"  # type: ignore[attr-defined]


def _link(url: str, text: str) -> str:
    return format_html('<a class="text-link" href="{}">{}</a>', url, text)

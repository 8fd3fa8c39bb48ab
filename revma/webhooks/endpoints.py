"""What people do with webhooks. None declares `changes`, which would copy the secrets into the history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Annotated

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.alerts import clear_alert
from revma.core.arguments import LARGEST_ID, BusinessDay, Day, Text, Whole
from revma.core.declaring import action
from revma.core.feed import last_position
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.hours import ATHENS
from revma.webhooks import tasks
from revma.webhooks.addresses import allowed_addresses, target_of
from revma.webhooks.models import Message, Webhook
from revma.webhooks.outcomes import HEALTHY, alert_about_lost, alert_key
from revma.webhooks.signing import PING, new_secret

_LOOKUP_SECONDS = 2
"""Short, because an action runs in a transaction. Sending looks the name up again, and waits longer."""
_ALL = "*"
_URL_HELP = _l("An https address. It is kept in the history, so put no secret in it.")
_KINDS_HELP = _l("With commas between them, like bill.issued, payment.*. A star alone stands for all.")


@dataclass(frozen=True)
class Saved:
    webhook: Webhook
    secret: str = field(default="", repr=False)
    """If it is new."""
    warnings: Sequence[str] = ()


def _with_secret(saved: Saved) -> str:
    text = _("Copy the secret of webhook %(webhook)s now, as it is not shown again: %(secret)s")
    return text % {"webhook": saved.webhook, "secret": saved.secret}


def _check_url(url: str) -> list[str]:
    """A name may be published later, so one that is not found is only a warning."""
    if allowed_addresses(target := target_of(url), _LOOKUP_SECONDS):
        return []
    return [_("The name %(host)s was not found. Nothing arrives until it is.") % {"host": target.host}]


def _kinds_in(text: str) -> list[str]:
    kinds = sorted(set(text.replace(",", " ").split()))
    known = {name for kind in import_string(settings.REVMA_EVENT_KINDS) for name in (kind, f"{kind.split('.')[0]}.*")}
    if unknown := [kind for kind in kinds if kind not in known and kind != _ALL]:
        raise Refused(_("There is no such kind of event: %(kinds)s.") % {"kinds": ", ".join(unknown)}, field="kinds")
    return [] if _ALL in kinds else kinds


def _change(webhook: Webhook, **values: object) -> None:
    """Only these columns, since a sender may be moving the others."""
    Webhook.objects.filter(pk=webhook.pk).update(**values)
    webhook.refresh_from_db()


@action(
    _l("Add a webhook"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks",
    about=_l("Another system is sent each event from now on, signed with a secret that is shown once."),
    done=_with_secret,
    creates=True,
)
def add_webhook(
    *,
    url: Annotated[str, Text("URL", 500, help=_URL_HELP)],
    kinds: Annotated[str, Text(_l("Kinds of event"), 1000, help=_KINDS_HELP, initial=_ALL)] = _ALL,
    description: Annotated[str, Text(_l("Description"), 200)] = "",
) -> Saved:
    wanted, warnings = _kinds_in(kinds), _check_url(url)
    webhook = Webhook.objects.create(
        url=url, kinds=wanted, description=description, secret=new_secret(), position=last_position()
    )
    return Saved(webhook, webhook.secret, warnings)


@action(
    _l("Change a webhook"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "PATCH webhooks/{webhook}",
    about=_l("It keeps its secret and its place in the feed."),
    done=_l("The webhook is changed."),
)
def change_webhook(
    *,
    webhook: Webhook,
    url: Annotated[str, Text("URL", 500, help=_URL_HELP)] = "",
    kinds: Annotated[str, Text(_l("Kinds of event"), 1000, help=_KINDS_HELP)] = "",
    description: Annotated[str | None, Text(_l("Description"), 200)] = None,
) -> Saved:
    values: dict[str, object] = {"kinds": _kinds_in(kinds)} if kinds else {}
    warnings = []
    if url and url != webhook.url:
        warnings = _check_url(url)
        values |= {"url": url, "rests_until": None}
    if description is not None:
        values["description"] = description
    _change(webhook, **values)
    return Saved(webhook, warnings=warnings)


@action(
    _l("Roll a webhook's secret"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/secret",
    about=_l("For a while requests are signed with both secrets, so that the receiver has time to change over."),
    done=_with_secret,
)
def roll_webhook_secret(
    *,
    webhook: Webhook,
    hours: Annotated[
        int, Whole(_l("Hours that the old secret still works"), 0, 168, help=_l("0 if it has leaked."), initial=24)
    ] = 24,
) -> Saved:
    old = {"old_secret": webhook.secret, "old_secret_until": Now() + timedelta(hours=hours)}
    _change(webhook, secret=new_secret(), **old if hours else {"old_secret": "", "old_secret_until": None})
    return Saved(webhook, webhook.secret)


@action(
    _l("Pause a webhook"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/pause",
    done=_l("The webhook is paused. Its events wait in the feed."),
)
def pause_webhook(*, webhook: Webhook) -> None:
    if webhook.paused:
        raise Refused(_("It is already paused."))
    _change(webhook, paused=True)


@action(
    _l("Resume a webhook"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/resume",
    about=_l("It goes on from where it stopped, and every event that failed is tried again."),
    done=_l("The webhook is sent what it missed, with the next round."),
)
@transaction.atomic
def resume_webhook(*, webhook: Webhook) -> None:
    _change(webhook, paused=False, **HEALTHY)
    webhook.messages.update(due_at=Now(), tries=0)
    _clear_alerts(webhook)


def _clear_alerts(webhook: Webhook) -> None:
    clear_alert(alert_key(webhook))
    alert_about_lost(webhook)


@action(
    _l("Remove a webhook"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/remove",
    about=_l("Its secret, its log and its place in the feed go with it. Pausing keeps them."),
    done=_l("The webhook is removed."),
    grave=True,
)
@transaction.atomic
def remove_webhook(*, webhook: Webhook) -> None:
    _change(webhook, paused=True)  # takes the row's lock, so that a sender adds no line to its log meanwhile
    webhook.messages.all().delete()
    _clear_alerts(webhook)
    Webhook.objects.filter(pk=webhook.pk).delete()


def _send_now(message: Message) -> None:
    tasks.send_message.delay(message.pk)


@action(
    _l("Send a test ping"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/ping",
    about=_l("A signed request that holds no event. It goes even to a paused webhook, and is not tried again."),
    done=_l("It is on its way. The webhook's log gives the answer."),
    then=_send_now,
)
def ping_webhook(*, webhook: Webhook) -> Message:
    return _owed(webhook.messages.create(kind=PING, due_at=Now()))


def _owed(message: Message) -> Message:
    message.refresh_from_db()
    return message


@action(
    _l("Send an event again"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/resend",
    about=_l("It keeps its webhook-id, so a receiver that has it already can tell."),
    done=_l("It is on its way. The webhook's log gives the answer."),
    then=_send_now,
)
@transaction.atomic
def resend_event(
    *, webhook: Webhook, position: Annotated[int, Whole(_l("Position in the feed"), 1, LARGEST_ID)]
) -> Message:
    if not (event := Event.objects.filter(webhook.of_its_kinds, position=position).first()):
        raise Refused(_("No event of this webhook's kinds has that position."), field="position")
    again = {"kind": event.kind, "tries": 0, "due_at": Now()}
    message, _new = webhook.messages.update_or_create(position=position, defaults=again)
    alert_about_lost(webhook)
    return _owed(message)


@action(
    _l("Send events again from a day"),
    Role.ADMINISTRATOR,
    Scope.WEBHOOKS,
    "webhooks/{webhook}/replay",
    about=_l("Every event of its kinds that was recorded since that day, even before the webhook was added."),
    done=_l("The events since %(first_day)s go again, with the next round."),
)
@transaction.atomic
def replay_events(*, webhook: Webhook, first_day: Annotated[date, Day(_l("First day"))], on: BusinessDay) -> None:
    if first_day > on:
        raise Refused(_("%(day)s has not come yet.") % {"day": first_day}, field="first_day")
    since = datetime.combine(first_day, time(), ATHENS)
    if Event.objects.filter(webhook.unsent, recorded_at__lt=since).exists():
        raise Refused(_("Earlier events still wait to be sent, and would be skipped."), field="first_day")
    _change(webhook, since=since, position=0)
    replayed = Event.objects.filter(webhook.wanted, position=OuterRef("position"))
    webhook.messages.filter(Exists(replayed)).delete()
    alert_about_lost(webhook)

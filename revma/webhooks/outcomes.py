"""What follows from an endpoint's answer: the log, the next try, a rest, giving up, and the alerts."""

from datetime import datetime, timedelta
from http import HTTPStatus

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.bulk import id_pages
from revma.webhooks.models import Attempt, Message, Webhook
from revma.webhooks.posting import Answer, Fault

RETRIES = [timedelta(minutes=each) for each in (1, 5, 30, 120, 300, 600, 840, 1200, 1440)]
"""The pauses before an event's second and later tries: three days in all."""
RESTS = [timedelta(minutes=each) for each in (1, 5, 15, 30, 60)]
FAILURES_BEFORE_REST = 3
"""One event may be at fault. After so many it is the endpoint, and the others stay in the feed, at no cost."""
PATIENCE = timedelta(days=3)
HEALTHY = {"failures": 0, "failing_since": None, "rests_until": None}


@transaction.atomic
def note_answer(message: Message, answer: Answer, now: datetime) -> None:
    """`message` is unsaved if it was a new event, in its turn."""
    if not (webhook := Webhook.objects.select_for_update().filter(pk=message.webhook_id).first()):
        return  # removed meanwhile
    place = {"position": message.position, "last_position": message.position}
    webhook.attempts.create(kind=message.kind, **place, **answer._asdict())
    if not answer.fault or message.position is None:
        webhook.messages.filter(pk=message.pk).delete()
    else:
        due_at = now + RETRIES[message.tries] if message.tries < len(RETRIES) else None
        again = {"kind": message.kind, "tries": message.tries + 1, "due_at": due_at, "tried_at": now}
        webhook.messages.update_or_create(position=message.position, defaults=again)
    if message.position is None:
        return  # a ping is only a question
    if not answer.fault:
        note_recovery(webhook)
    elif answer.status == HTTPStatus.GONE:
        _pause(webhook, answer)
    elif not message.pk:
        _count_failure(webhook, answer, now)
    if message.pk and (not answer.fault or message.tries >= len(RETRIES)):
        alert_about_lost(webhook)


def note_recovery(webhook: Webhook) -> None:
    if webhook.failures and Webhook.objects.filter(pk=webhook.pk, paused=False).update(**HEALTHY):
        clear_alert(alert_key(webhook))


def _count_failure(webhook: Webhook, answer: Answer, now: datetime) -> None:
    webhook.failures, webhook.failing_since = webhook.failures + 1, webhook.failing_since or now
    if (beyond := webhook.failures - FAILURES_BEFORE_REST) >= 0:
        webhook.rests_until = now + RESTS[min(beyond, len(RESTS) - 1)]
    webhook.save(update_fields=list(HEALTHY))
    if beyond >= 0 and now - webhook.failing_since >= PATIENCE:
        _pause(webhook, answer)
    elif beyond >= 0:
        text = _("Webhook %(webhook)s is failing: %(fault)s. Its events wait, and it is tried again.")
        raise_alert(alert_key(webhook), text % {"webhook": webhook, "fault": in_words(answer)})


def _pause(webhook: Webhook, answer: Answer) -> None:
    Webhook.objects.filter(pk=webhook.pk).update(paused=True)
    text = _("Webhook %(webhook)s was given up and paused: %(fault)s. Resuming it sends what it missed.")
    raise_alert(alert_key(webhook), text % {"webhook": webhook, "fault": in_words(answer)})


def in_words(answer: Answer | Attempt) -> str:
    return f"HTTP {answer.status}" if answer.status else str(Fault(answer.fault).label)


def alert_key(webhook: Webhook) -> str:
    return f"webhook:{webhook.pk}"


def alert_about_lost(webhook: Webhook) -> None:
    if count := webhook.messages.filter(due_at=None).count():
        text = _("Events that webhook %(webhook)s did not take, and that are no longer tried: %(count)s.")
        raise_alert(f"{alert_key(webhook)}:lost", text % {"webhook": webhook, "count": count})
    else:
        clear_alert(f"{alert_key(webhook)}:lost")


def prune_log(*, before: datetime) -> None:
    old: list[QuerySet[Attempt] | QuerySet[Message]] = [
        Attempt.objects.filter(at__lt=before),
        Message.objects.filter(due_at=None, tried_at__lt=before),
    ]
    for rows in old:
        for ids in id_pages(rows):
            rows.filter(pk__in=ids).delete()

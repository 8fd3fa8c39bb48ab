"""Sending each endpoint what it is owed, all endpoints at once.

An endpoint's turn is a generator that yields requests and is sent their answers. Only the requests go to threads: the
database is used from the calling thread alone, and never in a transaction that waits for an answer.
"""

import logging
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass

from django.db import InterfaceError, OperationalError, transaction
from django.db.models.functions import Now
from django.utils import timezone

from revma.core.feed import follow
from revma.core.leases import leased
from revma.core.models import Event
from revma.webhooks.models import Attempt, Message, Webhook
from revma.webhooks.outcomes import FAILURES_BEFORE_REST, note_answer, note_recovery
from revma.webhooks.posting import Answer, Line, Request
from revma.webhooks.signing import event_request, ping_request

logger = logging.getLogger(__name__)
_Turn = Generator[Request, Answer, None]
ROUND_SECONDS = 45
"""So that a round is over before the schedule starts the next, and well within its leases."""
_READ_AT_A_TIME = 200
_SAVED_EVERY_SECONDS = 1
"""A crash repeats what was sent since an endpoint's place was last saved."""


@dataclass
class Sent:
    taken: int = 0
    failed: int = 0
    more: bool = False
    """Whether an endpoint ran out of time."""


def send_webhooks(seconds: float = ROUND_SECONDS) -> Sent:
    sent, deadline = Sent(), time.monotonic() + seconds
    active = Webhook.objects.filter(paused=False).values_list("pk", flat=True)
    _side_by_side([_turn(pk, deadline, sent) for pk in active], sent)
    return sent


def send_message(pk: int) -> None:
    """At once, even to an endpoint that rests or is paused: someone has asked for it."""
    _side_by_side([_out_of_turn(pk)], Sent())


def _side_by_side(turns: Iterable[_Turn], sent: Sent) -> None:
    waiting: dict[Future[Answer], tuple[_Turn, Line]] = {}

    def go_on(turn: _Turn, line: Line, answer: Future[Answer] | None) -> None:
        try:
            request = turn.send(answer.result()) if answer else next(turn)
            waiting[threads.submit(line.post, request)] = turn, line
        except StopIteration:
            pass
        except (OperationalError, InterfaceError):
            raise
        except Exception:
            logger.exception("A webhook's turn failed")
            sent.failed += 1

    with ExitStack() as stack:
        lines = {stack.enter_context(closing(turn)): stack.enter_context(closing(Line())) for turn in turns}
        threads = stack.enter_context(ThreadPoolExecutor(len(lines) or 1, "webhook"))
        for turn, line in lines.items():
            go_on(turn, line, None)
        while waiting:
            for answer in wait(waiting, return_when=FIRST_COMPLETED).done:
                if not answer.exception():
                    sent.taken += not answer.result().fault
                    sent.failed += bool(answer.result().fault)
                go_on(*waiting.pop(answer), answer)


def _turn(pk: int, deadline: float, sent: Sent) -> _Turn:
    with leased(f"webhook:{pk}") as ours:
        if ours:
            # Half the time at most, so that what keeps failing cannot keep new events waiting.
            yield from _retries(pk, (time.monotonic() + deadline) / 2, sent)
            yield from _new_events(pk, deadline, sent)


def _retries(pk: int, deadline: float, sent: Sent) -> _Turn:
    due, failed = Message.objects.filter(webhook=pk, webhook__paused=False, due_at__lte=Now()), 0
    for each in list(due.order_by("due_at", "pk").values_list("pk", flat=True)):
        if due.filter(pk=each).exists():
            yield from _out_of_turn(each)
            failed += Message.objects.filter(pk=each).exists()
        if failed == FAILURES_BEFORE_REST:
            return
        if time.monotonic() > deadline:
            sent.more = True
            return


def _out_of_turn(pk: int) -> _Turn:
    with leased(f"webhook-message:{pk}") as ours:
        due = Message.objects.filter(pk=pk, due_at__lte=Now()).select_related("webhook")
        if ours and (message := due.first()):
            if message.position is None:
                answer = yield ping_request(message.webhook, timezone.now())
            else:
                event = Event.objects.get(position=message.position)
                answer = yield event_request(message.webhook, event, timezone.now())
            note_answer(message, answer, timezone.now())


def _new_events(pk: int, deadline: float, sent: Sent) -> _Turn:
    """In the feed's order. The endpoint is read again at each saving, so a pause or a new secret is soon heeded."""
    ready, line = Webhook.objects.filter(pk=pk, paused=False), Attempt(webhook_id=pk, events=0, milliseconds=0)
    while webhook := ready.exclude(rests_until__gt=timezone.now()).first():
        events, position, more = follow(after=webhook.position, limit=_READ_AT_A_TIME, only=webhook.wanted)
        save_at, failure, before = time.monotonic() + _SAVED_EVERY_SECONDS, None, line.events
        for event in events:
            answer = yield event_request(webhook, event, timezone.now())
            if answer.fault:
                failure = Message(webhook_id=pk, position=event.position, kind=event.kind), answer
            else:
                _extend(line, event, answer)
            if failure or time.monotonic() > save_at:
                position, more = event.position or 0, True
                break
        if position != webhook.position:
            _save(webhook, position, line if line.events > before else None, failure)
        if failure:
            line = Attempt(webhook_id=pk, events=0, milliseconds=0)
        if not more:
            return
        if time.monotonic() > deadline:
            sent.more = True
            return


def _extend(line: Attempt, event: Event, answer: Answer) -> None:
    line.kind = event.kind if not line.events or line.kind == event.kind else ""
    line.position, line.last_position, line.status = line.position or event.position, event.position, answer.status
    line.events, line.milliseconds = line.events + 1, line.milliseconds + answer.milliseconds


@transaction.atomic
def _save(webhook: Webhook, position: int, taken: Attempt | None, failure: tuple[Message, Answer] | None) -> None:
    stored = Webhook.objects.filter(pk=webhook.pk)
    if not (current := stored.select_for_update().first()):
        return  # removed meanwhile
    if (current.position, current.since) == (webhook.position, webhook.since):  # or it has been wound back
        stored.update(position=position)
    if taken:
        taken.save()
        note_recovery(webhook)
    if failure:
        note_answer(*failure, timezone.now())

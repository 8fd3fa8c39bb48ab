import re
import threading
from datetime import date, timedelta

import pytest
from django.db.models import F
from django.utils import timezone
from standardwebhooks import Webhook as Verifier
from standardwebhooks import WebhookVerificationError

from revma.actions.models import Act
from revma.core.clock import today
from revma.core.events import record_many
from revma.core.leases import leased
from revma.core.models import Alert, Event
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.webhooks.endpoints import add_webhook, pause_webhook, remove_webhook, replay_events, resume_webhook
from revma.webhooks.models import Attempt, Message, Webhook
from revma.webhooks.outcomes import RETRIES
from revma.webhooks.sending import send_webhooks
from tests.actions.doors import api_client
from tests.backoffice.office import cells, errors, send, signed_in
from tests.commands import command
from tests.webhooks.receiver import Receiver

pytestmark = pytest.mark.django_db


def happen(*numbers, kind="bill.issued"):
    record_many((kind, None, date(2026, 1, 31), {"n": n, "text": "«Δείγμα»"}) for n in numbers)


def later(**span):
    """As if so much time had passed."""
    span = timedelta(**span)
    Message.objects.update(due_at=F("due_at") - span, tried_at=F("tried_at") - span)
    Attempt.objects.update(at=F("at") - span)
    Webhook.objects.update(**{name: F(name) - span for name in ("failing_since", "rests_until", "old_secret_until")})


def alerts():
    return " ".join(Alert.objects.filter(cleared_at=None).values_list("message", flat=True))


def verified(secret, request):
    _path, headers, body = request
    return Verifier(secret).verify(body, headers)


def test_chosen_events_go_once_in_order_signed_as_the_feed_gives_them_and_cost_no_row_each(receiver):
    happen(-1)
    Event.objects.update(recorded_at=timezone.now() - timedelta(seconds=1))
    api = api_client()
    made = api.post("/api/v1/webhooks", {"url": receiver.url, "kinds": "bill.*,plan.broken"}, "application/json").json()
    happen(*range(250)), happen(-2, kind="plan.agreed"), happen(250, kind="plan.broken")
    with leased(f"webhook:{made['id']}"):
        assert send_webhooks().taken == 0, "another sender has it"
    assert command("send_webhooks") == "Requests taken: 251. Failed: 0.\n"
    assert (send_webhooks().taken, receiver.seen, receiver.connections) == (0, list(range(251)), 1)
    (event,) = api.get("/api/v1/events?kind=plan.broken").json()["results"]
    expected = {"type": "plan.broken", "timestamp": event["recorded_at"], "data": event}
    assert verified(made["secret"], receiver.requests[-1]) == expected
    (line,) = api.get("/api/v1/webhook-attempts").json()["results"]
    assert (line["events"], line["last_position"], Message.objects.count()) == (251, event["position"], 0)
    assert made["secret"] not in api.get("/api/v1/webhooks").text + api.get(f"/api/v1/webhooks/{made['id']}").text


def test_an_event_that_fails_holds_up_no_other_and_is_tried_for_three_days(
    receiver, django_capture_on_commit_callbacks
):
    webhook = add_webhook(url=receiver.url).webhook
    receiver.answer = lambda payload: 500 if payload["data"]["details"]["n"] == 2 else 200
    happen(1, 2, 3)
    send_webhooks(), send_webhooks()
    assert (receiver.seen, alerts()) == ([1, 2, 3], "")
    for pause in RETRIES:
        later(seconds=pause.total_seconds() - 30)
        assert send_webhooks().failed == 0
        later(seconds=30)
        assert send_webhooks().failed == 1
    later(days=9)
    assert (send_webhooks().failed, sum(RETRIES, timedelta()).days) == (0, 3)
    assert "no longer tried: 1" in alerts()

    receiver.answer = lambda payload: 200
    with django_capture_on_commit_callbacks(execute=True):
        command("resend_event", webhook.pk, Message.objects.get().position)
    assert (receiver.seen[3:], alerts(), Message.objects.count()) == ([2] * 10, "", 0)
    assert len({headers["webhook-id"] for _path, headers, _body in receiver.requests}) == 3
    later(days=22)
    command("send_webhooks")
    assert Attempt.objects.get().status == 200, "the rest are over 30 days old"


def test_a_dead_endpoint_rests_is_given_up_and_misses_nothing_when_resumed(receiver):
    webhook, receiver.answer = add_webhook(url=receiver.url).webhook, lambda payload: 503
    happen(*range(50))
    send_webhooks(), send_webhooks()
    assert (receiver.seen, Message.objects.count()) == ([0, 1, 2], 3)
    assert "is failing: HTTP 503" in alerts()
    later(days=3)
    send_webhooks()
    later(days=1)
    assert (send_webhooks().failed, Webhook.objects.get().paused) == (0, True)
    assert "given up and paused" in alerts()

    receiver.requests, receiver.answer = [], lambda payload: 200
    resume_webhook(webhook=webhook)
    send_webhooks()
    assert (receiver.seen, alerts()) == (list(range(50)), "")

    receiver.answer = lambda payload: 410
    happen(50, 51)
    assert (send_webhooks().failed, Webhook.objects.get().paused) == (1, True)
    remove_webhook(webhook=webhook)
    assert (alerts(), Attempt.objects.count()) == ("", 0)


def test_an_endpoint_that_recovers_by_itself_clears_its_alert(receiver):
    receiver.answer = lambda payload: 503
    add_webhook(url=receiver.url), happen(*range(5)), send_webhooks()
    receiver.answer = lambda payload: 200
    later(minutes=1)
    assert (send_webhooks().taken, alerts(), Webhook.objects.get().state) == (5, "", "working")


def test_a_slow_endpoint_holds_up_no_other(receiver):
    others_done = threading.Event()
    with Receiver() as slow:
        slow.answer = lambda payload: 200 if others_done.wait(5) else 500
        receiver.answer = lambda payload: (payload["data"]["details"]["n"] == 19 and others_done.set()) or 200
        add_webhook(url=slow.url), add_webhook(url=receiver.url), happen(*range(20))
        sent = send_webhooks()
    assert (sent.taken, sent.failed) == (40, 0)


def test_a_round_that_runs_out_of_time_and_a_dropped_connection_lose_nothing(receiver):
    receiver.answer = lambda payload: [b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"]
    add_webhook(url=receiver.url), happen(*range(200), kind="bill.issued"), happen(200)
    assert send_webhooks(seconds=0).more
    receiver.answer = lambda payload: 200
    assert not send_webhooks().more
    assert (receiver.seen, Message.objects.count()) == (list(range(201)), 0)


def test_events_are_replayed_from_a_day_but_none_is_skipped(receiver):
    happen(1, 2)
    Event.objects.filter(data__n=1).update(recorded_at=timezone.now() - timedelta(days=5))
    webhook = add_webhook(url=receiver.url).webhook
    replay_events(webhook=webhook, first_day=today() - timedelta(9), on=today())
    with pytest.raises(Refused, match="would be skipped"):
        replay_events(webhook=webhook, first_day=today() - timedelta(1), on=today())
    send_webhooks(), webhook.refresh_from_db()
    replay_events(webhook=webhook, first_day=today() - timedelta(1), on=today())
    send_webhooks()
    assert receiver.seen == [1, 2, 2]


def test_an_administrator_sees_a_secret_once_rolls_it_and_pings(receiver, django_capture_on_commit_callbacks):
    def secret_on(page):
        return re.search(r"whsec_[\w+/]+", page.text)[0]

    def ping():
        with django_capture_on_commit_callbacks(execute=True):
            send(staff, f"{page}ping/")
        return receiver.requests[-1]

    staff = signed_in(Role.ADMINISTRATOR)
    assert "not a public" in errors(send(staff, "/webhooks/new/", url="https://10.0.0.1/"))["url"]
    assert "bill.isued" in errors(send(staff, "/webhooks/new/", url=receiver.url, kinds="bill.isued"))["kinds"]
    old = secret_on(send(staff, "/webhooks/new/", url=receiver.url, description="CRM"))
    pause_webhook(webhook=(webhook := Webhook.objects.get()))
    page = f"/webhooks/{webhook.pk}/"
    new = secret_on(send(staff, f"{page}secret/", hours=24))
    request = ping()
    assert verified(old, request) == verified(new, request)
    later(hours=24)
    request = ping()
    assert verified(new, request)["type"] == "ping"
    with pytest.raises(WebhookVerificationError):
        verified(old, request)
    assert [row[1:3] for row in cells(staff.get(page))] == [["ping", "HTTP 204"]] * 2

    assert "not a public" in errors(send(staff, f"{page}change/", url="https://10.0.0.1/"))["url"]
    assert "was not found" in send(staff, f"{page}change/", url="https://unknown.test/", description="").text
    assert Webhook.objects.values_list("url", "description").get() == ("https://unknown.test/", "")
    assert "whsec_" not in f"{staff.get(page).text}{list(Act.objects.values())}"
    assert signed_in(Role.OPERATOR).get(page).status_code == 403

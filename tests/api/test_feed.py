import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from threading import Event as Signal

import pytest
from django.db import connection, transaction

from revma.core import feed
from revma.core.events import record, record_many
from revma.core.models import Event
from tests.api.calling import add_one_of_everything, billed_account, fields_of, on_postgres
from tests.making import open_account

DAY = date(2026, 1, 1)


@pytest.fixture
def start(api):
    """The position after the events that installing the shipped tariffs left."""
    return api.get("events", limit=1000)["position"]


def follow(api, after, **query):
    events = []
    while True:
        stretch = api.get("events", after=after, **query)
        events, after = events + stretch["results"], stretch["position"]
        if not stretch["more"]:
            return events, after


def apart(work):
    try:
        return work()
    finally:
        connection.close()


def test_events_are_recorded_under_the_tokens_name(api, start):
    account = open_account()
    entry = api.post(f"accounts/{account.pk}/payments", 201, amount="12.5", on="2026-02-01")
    (event,) = api.rows("events", after=start, kind="payment.recorded")
    assert (event["actor"], event["account"], event["on"]) == ("token:crm", account.pk, "2026-02-01")
    assert event["details"] == {"entry": entry["id"], "amount": "12.50"}
    timeline = api.rows(f"accounts/{account.pk}/timeline")
    assert [each["kind"] for each in timeline] == ["contract.started", "payment.recorded"]


def test_a_backlog_is_numbered_in_bounded_chunks_without_gaps(api, start, monkeypatch):
    monkeypatch.setattr(feed, "NUMBERED_AT_A_TIME", 4)
    record_many(("made.up", None, DAY, {"n": n}) for n in range(10))
    assert api.get("events", after=start)["more"] and Event.objects.filter(position=None).count() == 6
    events, position = follow(api, start, limit=3)
    assert [(each["position"] - start, each["details"]["n"]) for each in events] == [(n + 1, n) for n in range(10)]
    assert api.get("events", after=position) == {"results": [], "position": position, "more": False}


def test_a_filtered_follower_moves_past_what_it_does_not_want(api, start):
    record_many((kind, None, DAY, {}) for kind in ("a", "b", "c", "b", "b"))
    events, position = follow(api, start, kind="a,c", limit=1)
    assert ([each["kind"] for each in events], position) == (["a", "c"], start + 5)


def test_a_position_beyond_the_end_is_refused(api, start):
    assert fields_of(api.get("events", 422, after=start + 1)) == ["after"]


def test_the_manual_lists_the_kinds(api, market):
    add_one_of_everything(billed_account())
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    assert set(Event.objects.values_list("kind", flat=True)) <= set(re.findall("`([a-z_.]+)`", manual))


@on_postgres
@pytest.mark.django_db(transaction=True)
def test_an_event_that_commits_late_is_not_missed(api, start):
    recorded, commit = Signal(), Signal()

    @transaction.atomic
    def slow():
        record("slow", None, DAY)
        recorded.set()
        assert commit.wait(60)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(apart, slow)
        assert recorded.wait(60)
        record("quick", None, DAY)
        (quick,), position = follow(api, start)
        commit.set()
    (late,), _position = follow(api, position)
    assert (quick["kind"], late["kind"]) == ("quick", "slow") and late["id"] < quick["id"]


@on_postgres
@pytest.mark.django_db(transaction=True)
def test_followers_beside_writers_all_see_the_same_events_once(start):
    def write():
        for _ in range(40):
            with transaction.atomic():
                record_many([("made.up", None, DAY, {})] * 3)

    def read():
        seen, after = [], start
        while True:
            finished = all(writer.done() for writer in writers)
            stretch = feed.follow(after=after, limit=50)
            seen, after = seen + [(each.position, each.pk) for each in stretch.results], stretch.position
            if finished and not stretch.more:
                return seen

    with ThreadPoolExecutor(6) as pool:
        writers = [pool.submit(apart, write) for _ in range(3)]
        readers = [pool.submit(apart, read) for _ in range(3)]
    stored = list(Event.objects.filter(kind="made.up").order_by("position").values_list("position", "pk"))
    assert [position for position, _pk in stored] == list(range(start + 1, start + 361))
    assert [reader.result() for reader in readers] == [stored] * 3

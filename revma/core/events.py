"""Recording what happened, in the transaction in which it happens."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from revma.core.bulk import insert_rows
from revma.core.models import Event

_actor: ContextVar[str] = ContextVar("actor", default="")
_encode = json.JSONEncoder(default=str, ensure_ascii=False).encode


@contextmanager
def acting_as(actor: str) -> Iterator[None]:
    """Name the user or token behind the events recorded inside."""
    token = _actor.set(actor)
    try:
        yield
    finally:
        _actor.reset(token)


def record(kind: str, account_id: int | None, on: date, **data: object) -> None:
    """Record one event. Money goes in as euros; names, mobiles and IBANs stay out."""
    record_many([(kind, account_id, on, data)])


def record_many(events: Iterable[tuple[str, int | None, date, Mapping[str, object]]]) -> None:
    actor = _actor.get()
    rows = [(kind, account_id, on, _encode(data), actor) for kind, account_id, on, data in events]
    insert_rows(Event, ("kind", "account_id", "on", "data", "actor"), rows)


def current_actor() -> str:
    return _actor.get()

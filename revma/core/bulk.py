"""Writing many rows at once, without model instances: COPY on PostgreSQL, one prepared statement on SQLite."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model, Q, QuerySet

T = TypeVar("T")
M = TypeVar("M", bound=Model)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def among(field: str, ids: Iterable[int]) -> Q:
    """Like `field__in`. A batch's ids are mostly consecutive, and a range with its gaps is far cheaper to send."""
    wanted = set(ids)
    span = range(min(wanted), max(wanted) + 1) if wanted else range(0)
    if not 1 < len(span) < 2 * len(wanted):
        return Q((f"{field}__in", sorted(wanted)))
    gaps = [pk for pk in span if pk not in wanted]
    return Q((f"{field}__gte", span[0]), (f"{field}__lte", span[-1])) & ~Q((f"{field}__in", gaps))


@contextmanager
def collector_paused() -> Iterator[None]:
    """A batch builds many objects and next to no cycles, so looking for cycles as it grows only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def insert_rows(model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows of plain values (numbers, text, dates, bytes). Columns left out need a database default."""
    if not rows:
        return
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows)


def reserve_ids(model: type[Model], count: int) -> Sequence[int]:
    """Primary keys for rows about to be inserted in this transaction, so that other rows can refer to them."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT nextval(s) FROM (SELECT pg_get_serial_sequence(%s, 'id')::regclass AS s OFFSET 0) AS sequence,"
                " generate_series(1, %s) ORDER BY 1",
                [table, count],
            )
            return [pk for (pk,) in cursor.fetchall()]
        # A transaction on SQLite holds the write lock from its start, so nobody else can take these.
        cursor.execute("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
        (last,) = cursor.fetchone()
        return range(last + 1, last + 1 + count)


def in_pages(rows: QuerySet[M], size: int = 1000) -> Iterator[list[M]]:
    """The rows in order of primary key, a query a page, so the caller may commit or change them on the way."""
    rows = rows.order_by("pk")
    page = list(rows[:size])
    while page:
        yield page
        page = list(rows.filter(pk__gt=page[-1].pk)[:size]) if len(page) == size else []


def id_pages(rows: QuerySet[Any], size: int = 1000) -> Iterator[list[int]]:
    """Like `in_pages`, but only the primary keys."""
    ids = rows.order_by("pk").values_list("pk", flat=True)
    page = list(ids[:size])
    while page:
        yield page
        page = list(ids.filter(pk__gt=page[-1])[:size]) if len(page) == size else []

"""Lists, a page at a time. A cursor is a place in the order of ids, so a page costs the same however deep it is."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.utils.urls import replace_query_param

from revma.api.fields import Filter, OneOf, Patterned, Whole
from revma.api.showing import Output

PAGING = ("cursor", "limit", "order")
USUAL_SIZE = 100
LARGEST_SIZE = 1000
# Two lists of the same rows share one class, which the description names once.
_PAGES: dict[type, type[Output]] = {}


class Paged(Filter):
    cursor = Patterned("[0-9]{1,18}", "100", int, help_text="Where the page begins, as `next` gives it.")
    limit = Whole(1, LARGEST_SIZE, default=USUAL_SIZE)
    order = OneOf(["oldest", "newest"], default="oldest", help_text="Which come first, by when they were recorded.")


class Enriched(NamedTuple):
    """Rows that need more than their own query: `enrich` is given a whole page, so that it can ask once."""

    rows: QuerySet[Any]
    enrich: Callable[[list[Any]], Sequence[Any]]


def page_of(
    listed: QuerySet[Any] | Enriched, url: str, *, limit: int, order: str, cursor: int | None = None
) -> dict[str, Any]:
    rows, enrich = listed if isinstance(listed, Enriched) else (listed, list)
    newest = order == "newest"
    if cursor is not None:
        rows = rows.filter(pk__lt=cursor) if newest else rows.filter(pk__gt=cursor)
    found = list(rows.order_by("-pk" if newest else "pk")[: limit + 1])
    following = replace_query_param(url, "cursor", found[limit - 1].pk) if len(found) > limit else None
    return {"results": enrich(found[:limit]), "next": following}


def page_serializer(row: type[serializers.BaseSerializer[Any]]) -> type[Output]:
    if row in _PAGES:
        return _PAGES[row]
    fields = {
        "results": row(many=True),
        "next": serializers.CharField(allow_null=True, help_text="The address of the next page; null on the last."),
    }
    _PAGES[row] = type(f"{row.__name__.removesuffix('Out')}PageOut", (Output,), fields)
    return _PAGES[row]

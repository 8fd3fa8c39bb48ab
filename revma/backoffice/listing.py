"""Tables and their pages. A list is its columns and a query."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy as _

from revma.backoffice.formats import Text
from revma.contracts.models import Account

PAGE_SIZE = 50
LAST_PAGE = 100_000


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    previous: int | None
    next: int | None


def page_number(request: HttpRequest) -> int:
    asked = request.GET.get("page", "")
    return min(max(int(asked[:9]), 1), LAST_PAGE) if asked.isdecimal() else 1


def page_of(request: HttpRequest, rows: "QuerySet[Any] | Sequence[Any] | Iterator[Any]", size: int = PAGE_SIZE) -> Page:
    """It reads one row more instead of counting them all, which would be the slowest part of a page."""
    number = page_number(request)
    start, stop = (number - 1) * size, number * size + 1
    found = list(islice(rows, start, stop) if isinstance(rows, Iterator) else rows[start:stop])
    return Page(found[:size], number - 1 or None, number + 1 if len(found) > size else None)


class Column(NamedTuple):
    title: Text
    cell: Callable[[Any], object]
    """Text is escaped; use `link`, `pill` or `format_html` for markup."""
    style: str = ""
    """`figure` aligns to the right, `tight` never wraps, and `minor` is left out on a narrow screen."""


class Table:
    def __init__(
        self, columns: Sequence[Column], rows: Page | Iterable[Any], empty: Text = "", totals: Any = None
    ) -> None:
        """`totals` is one more row, whose first cell is left for the word."""
        self.columns, self.empty = columns, empty
        self.page = rows if isinstance(rows, Page) else None
        items = rows.rows if isinstance(rows, Page) else rows
        self.rows = [[(column.cell(item), column.style) for column in columns] for item in items]
        self.totals = [(column.cell(totals), column.style) for column in columns[1:]] if totals else []


def list_page(
    request: HttpRequest,
    title: Text,
    columns: Sequence[Column],
    rows: "QuerySet[Any] | Iterator[Any]",
    *,
    empty: Text,
    template: str = "backoffice/list.html",
    **context: Any,
) -> HttpResponse:
    """It also takes `intro`, `about`, `filters`, `tabs` (labels and views) and `links` (labels and addresses)."""
    return render(
        request, template, {"title": title, "table": Table(columns, page_of(request, rows), empty), **context}
    )


def url(name: str, *arguments: object) -> str:
    return reverse(f"staff:{name}", args=arguments)


def link(text: object, address: str, style: str = "") -> str:
    return format_html('<a class="{}" href="{}">{}</a>', style, address, text)


def with_remark(text: object, remark: object) -> str:
    return format_html('{} <small class="remark">{}</small>', text, remark)


def bill_link(number: str) -> str:
    return link(number, url("bill", number), "tight")


def with_bill_links(text: str) -> str:
    return mark_safe(re.sub(r"\b[A-Z]{1,5}-\d{4}-\d{7,}\b", lambda found: bill_link(found[0]), escape(text)))


def working(explanation: str) -> str:
    """A formula, with each remark on a line of its own: the Greek semicolon between numbers reads as "times"."""
    formula, *remarks = map(with_bill_links, re.split(r"; | \| ", explanation))
    return format_html("{}{}", formula, format_html_join("", ' <small class="remark">{}</small>', zip(remarks)))


def name_of(account: Account) -> Text:
    return _("Erased customer") if account.customer.erased_on else account.customer.name


def pill(text: object, tone: str = "") -> str:
    """`tone` is `good`, `warn` or `bad`."""
    return format_html('<span class="pill {}">{}</span>', tone, text)


def account_columns(account_of: Callable[[Any], Account] = lambda row: row.account) -> tuple[Column, Column]:
    """The query must select the account's customer and supply point."""
    return (
        Column(_("Customer"), lambda row: link(name_of(account_of(row)), url("account", account_of(row).pk))),
        Column(_("Supply"), lambda row: account_of(row).supply.number, "tight minor"),
    )

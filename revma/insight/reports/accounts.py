"""Reports with a row for each account, read a page of accounts at a time."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, Sum
from django.utils.translation import gettext as _

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, Contract, Notice
from revma.core.bulk import id_pages
from revma.insight.reports.table import Column, Content, Row
from revma.ledger.balances import movements_of, postings_in
from revma.ledger.models import Book, Entry, booked
from revma.pricing import catalogue as priced
from revma.pricing.period import Period
from revma.pricing.settlement import Position

AGES = (0, 30, 60, 90, 180)
"""The most days overdue in each band but the last."""


def _who() -> list[Column]:
    return [Column("supply", _("Supply number")), Column("name", _("Name"))]


def _named(ids: list[int], *more: str) -> Iterator[tuple[Any, ...]]:
    return iter(
        Account.objects.filter(pk__in=ids).order_by("pk").values_list("pk", "supply__number", "customer__name", *more)
    )


def aged_debt(period: Period) -> Content:
    on = period.last_day

    def rows() -> Iterator[Row]:
        for ids in id_pages(Account.objects.all()):
            entries = Entry.objects.alias(booked=booked()).filter(account__in=ids)
            balances = Counter(dict(entries.filter(booked__lte=on).values_list("account").annotate(Sum("amount"))))
            booked_later = set(entries.filter(booked_on__gt=on).values_list("pk", flat=True))
            movements = movements_of([pk for pk in ids if balances[pk] > 0])
            for pk, supply, name in _named([pk for pk in ids if balances[pk]]):
                bands = [0] * (len(AGES) + 1)
                for debt in Position([each for each in movements[pk] if each.id not in booked_later], on).debts:
                    bands[bisect_left(AGES, (on - debt.due_on).days)] += debt.unpaid
                yield supply, name, *bands, min(balances[pk], 0), balances[pk]

    late = _("%(first)s–%(last)s days overdue")
    columns = [
        *_who(),
        Column("not_due", _("Not yet due"), "cents"),
        *(Column(f"to_{last}", late % {"first": low + 1, "last": last}, "cents") for low, last in pairwise(AGES)),
        Column("older", _("Over %(days)s days overdue") % {"days": AGES[-1]}, "cents"),
        Column("credit", _("In credit"), "cents"),
        Column("balance", _("Balance"), "cents"),
    ]
    return Content(columns, rows)


def guarantees(period: Period) -> Content:
    taken, returned = Q(credit=Book.GUARANTEES), Q(debit=Book.GUARANTEES)
    postings = postings_in(Period(date.min, period.stop)).filter(taken | returned, entry__account__isnull=False)
    net = Sum("amount", filter=taken, default=0) - Sum("amount", filter=returned, default=0)

    def rows() -> Iterator[Row]:
        for ids in id_pages(Account.objects.all()):
            own = postings.filter(entry__account__in=ids).values_list("entry__account")
            held = Counter(dict(own.annotate(held=net)))
            for pk, *account in _named([pk for pk in ids if held[pk]], "start", "last_day"):
                yield *account, held[pk]

    def totals() -> Row:
        return [None, None, None, None, postings.aggregate(held=net)["held"]]

    days = [Column("start", _("First day"), "date"), Column("last_day", _("Last day"), "date")]
    return Content([*_who(), *days, Column("held", _("Guarantee"), "cents")], rows, totals=totals)


def expiring(period: Period) -> Content:
    ending = Contract.objects.filter(state=Contract.State.ACTIVE, last_day__gte=period.start, last_day__lt=period.stop)

    def rows() -> Iterator[Row]:
        catalogue, told = current_catalogue(), Notice.objects.filter(contract=OuterRef("pk"), kind=Notice.Kind.EXPIRY)
        found = ending.order_by("last_day", "pk").values_list(
            *("tariff_id", "signed", "start", "last_day", Exists(told), "account__annual_day_wh"),
            *("account__annual_night_wh", "account__supply__number", "account__customer__name"),
        )
        for tariff, signed, start, last_day, noticed, day_wh, night_wh, *who in found.iterator(2000):
            successor = catalogue.successor(priced.Contract(tariff, signed, Period.inclusive(start, last_day)))
            yield *who, tariff, last_day, successor.tariff if successor else "", noticed, 1, day_wh + night_wh

    def totals() -> Row:
        wh = Sum(F("account__annual_day_wh") + F("account__annual_night_wh"), default=0)
        return [None] * 6 + list(ending.aggregate(contracts=Count("pk"), wh=wh).values())

    columns = [
        *_who(),
        Column("tariff", _("Tariff")),
        Column("last_day", _("Last day"), "date"),
        Column("fallback", _("Followed by")),
        Column("told", _("Notice written")),
        Column("contracts", _("Contracts"), "count"),
        Column("wh", _("Declared annual use"), "wh"),
    ]
    return Content(columns, rows, totals=totals)

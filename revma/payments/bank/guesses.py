"""Putting right which export row is which camt entry, where they were paired by their amount alone.

Any of a day's equal amounts will do until camt says who paid one. Then its entry is given the line that an export has
posted to that payer, if there is one, so that nobody is paid for both reports.
"""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from revma.payments.bank.accounts import same_account
from revma.payments.models import BankEntry, BankLine, EntryAlias

_State = BankLine.State


def payer_of(account_id: int | None, group_id: int | None) -> str:
    return f"group {group_id}" if group_id else f"account {account_id}" if account_id else ""


class Loose(NamedTuple):
    line: int
    payer: str
    """Empty if the line waits."""
    bank: str
    money: tuple[int, int, str]
    """Its day as an ordinal, amount and currency."""


class Guesses:
    def __init__(self) -> None:
        self._days: set[date] = set()
        self._of_entry: dict[int, Loose] = {}
        self._entries: dict[tuple[object, str], dict[int, None]] = defaultdict(dict)
        self._settled: list[int] = []

    def has(self, entry_id: int, day: date) -> bool:
        self._load(day)
        return entry_id in self._of_entry

    def _load(self, day: date) -> None:
        if day in self._days:
            return
        self._days.add(day)
        totalled = Q(holds__entry__lines__state=_State.REPEATED, holds__entry__lines__why=BankLine.Why.NO_DETAILS)
        entries = BankEntry.objects.filter(booked_on=day)
        guessed = Q(entry__in=EntryAlias.objects.filter(booked_on=day, guessed=True).values("entry"))
        lines = BankLine.objects.filter(guessed | Q(entry__in=entries.filter(totalled)), in_batch=False)
        facts = ("pk", "entry", "state", "account", "group", "amount", "entry__amount", "entry__currency")
        for pk, entry, state, account, group, amount, whole, currency, bank in lines.filter(
            state__in=[_State.MATCHED, _State.ASSIGNED, _State.WAITING]
        ).values_list(*facts, "entry__bank_account"):
            payer = "" if state == _State.WAITING else payer_of(account, group)
            if amount == whole and (payer or state == _State.WAITING):
                self._put(entry, Loose(pk, payer, bank, (day.toordinal(), amount, currency)))

    def _put(self, entry_id: int, loose: Loose) -> None:
        self._of_entry[entry_id] = loose
        self._entries[loose.money, loose.payer][entry_id] = None

    def _take(self, entry_id: int) -> Loose:
        loose = self._of_entry.pop(entry_id)
        del self._entries[loose.money, loose.payer][entry_id]
        return loose

    def name(self, entry_id: int, payer: str, own: Loose | None = None) -> str:
        """Whose the entry's line is now: this payer's if one is loose, or else one that waits, if any does."""
        if entry_id in self._of_entry:
            own = self._take(entry_id)
            self._settled.append(entry_id)
        assert own
        self._load(date.fromordinal(own.money[0]))
        for wanted in (payer, ""):
            if own.payer == wanted:
                break
            alike = self._entries.get((own.money, wanted), ())
            if other := next((pk for pk in alike if same_account(self._of_entry[pk].bank, own.bank)), None):
                BankLine.objects.filter(pk=self._take(other).line).update(entry=entry_id)
                BankLine.objects.filter(pk=own.line).update(entry=other)
                self._put(other, own)
                return wanted
        return own.payer

    def store(self) -> None:
        if self._settled:
            EntryAlias.objects.filter(entry__in=self._settled).update(guessed=False)
            self._settled = []

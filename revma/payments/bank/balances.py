"""What an export says beside its transactions: the account, the period, and its balance before and after."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from stdnum import iban

from revma.tables import Cell, fold
from revma.tables.kinds import as_text, tidy

_LABELS = re.compile(
    r"\b(?:(?P<opening>(?:προηγουμενο|προηγ\.|αρχικο) (?:λογιστικο )?υπολοιπο|(?:opening|previous) balance"
    r"|υπολοιπο (?:απο μεταφορα|εκ μεταφορασ|εναρξησ|προηγουμενησ περιοδου)|απο μεταφορα)"
    r"|(?P<closing>(?:νεο|τελικο) (?:λογιστικο )?υπολοιπο|(?:closing|new) balance"
    r"|(?:υπολοιπο )?(?:σε|εισ|προσ) μεταφορα|υπολοιπο ληξησ)"
    r"|(?:(?:λογιστικο|διαθεσιμο|τρεχον) )?υπολοιπο"
    r"|(?:ημερομηνια|ημ/νια) (?:και ωρα )?(?:ενημερωσησ|εκτυπωσησ|εκδοσησ))\b"
)
_DAY = re.compile(r"\b(?:(\d{1,2})[/.-](\d{1,2})[/.-](20\d\d)|(20\d\d)-(\d\d)-(\d\d))(?:[ t]\d\d?:\d\d(?::\d\d)?)?")
_SUM = re.compile(r"(-?)(\d{1,12}(?:[.,]\d{3}){0,3})(?:[.,](\d\d?))?(?!\d)(-?)(?:\W*(?:eur\W*)?(χρεωση|χ|dr?)\b)?")
_FILLING = re.compile(r"\b(?:eur|ευρω|usd|gbp|chf|π|χ|πιστωση|χρεωση|cr|dr|λογαριασμου|περιοδου|στισ|την)\b|[\W_]")
_IBAN = re.compile(r"gr ?\d\d(?: ?[0-9a-z]){23}")
_PERIOD = re.compile(r"περιοδ|διαστημα|period|\bαπο\b.*\b(?:εωσ|μεχρι)\b")
_MOST_ENDS = 10_000


class BalanceLine(NamedTuple):
    opening: int | None = None
    closing: int | None = None
    day: date | None = None


def words(cells: Sequence[Cell]) -> str:
    return fold(" | ".join(text for cell in cells if (text := as_text(tidy(cell)))))


def balance_line(text: str) -> BalanceLine | None:
    """If these words are nothing but labels, each with its sum. Any other word or number may be a payment's."""
    days = list(_days(text))
    if len(days) != len(_DAY.findall(text)) or not (labels := list(_LABELS.finditer(text := _DAY.sub("|", text)))):
        return None
    found: dict[str, int] = {}
    starts = [0, *(each.start() for each in labels[1:]), len(text)]
    for label, start, stop in zip(labels, starts, starts[1:], strict=False):
        rest = f"{text[start : label.start()]} | {text[label.end() : stop]}"
        sums = {_cents(each) for each in _SUM.finditer(rest)}
        if _FILLING.sub("", _SUM.sub(" ", rest)) or (label.lastgroup and len({abs(each) for each in sums} - {0}) > 1):
            return None
        if label.lastgroup and sums:
            found[label.lastgroup] = min(sums - {0} or sums)
    return BalanceLine(found.get("opening"), found.get("closing"), days[0] if days else None)


def _cents(written: re.Match[str]) -> int:
    before, whole, fraction, after, debit = written.groups()
    cents = int(re.sub("[.,]", "", whole) + (fraction or "").ljust(2, "0"))
    return -cents if before or after or debit else cents


def _days(text: str) -> Iterator[date]:
    for day, month, year, *iso in _DAY.findall(text):
        with suppress(ValueError):
            yield date(*map(int, (year, month, day) if year else iso))


def account_in(text: str) -> str:
    """One that is masked or mistyped would only keep the file apart from the account's other reports."""
    named = (iban.compact(each) for each in _IBAN.findall(text))
    return next((each for each in named if iban.is_valid(each)), "")


def period_in(text: str) -> list[date]:
    days = list(_days(text))
    return days if len(days) == 2 and days[0] <= days[1] and _PERIOD.search(text) else []


class _Step(Struct, gc=False):
    day: date
    opening: int
    """What the balance was before all rows, if the oldest come first."""
    closing: int
    """What it was after all rows, if the newest come first."""


class RunningBalance:
    """Works out the opening and closing balance from those beside the rows, in whatever order they come."""

    def __init__(self) -> None:
        self.net = 0
        self._first: _Step | None = None
        self._last: _Step | None = None
        self._forwards = 0
        """How many more rows follow on from the row above than lead to it."""
        self._ends: dict[int, int] = {}
        """Balances that a row leaves, less those that one starts from."""
        self._values: set[int] = set()
        self._count = 0

    def add(self, day: date, amount: int, balance: int | None) -> None:
        if balance is not None:
            step = _Step(day, balance - amount - self.net, balance + self.net)
            if last := self._last:
                self._forwards += (step.opening == last.opening) - (step.closing == last.closing)
            self._first, self._last, self._count = self._first or step, step, self._count + 1
            if len(self._values) < 2:
                self._values.add(balance)
            if len(ends := self._ends) < _MOST_ENDS:
                if count := ends.pop(balance, 0) + 1:
                    ends[balance] = count
                if count := ends.pop(balance - amount, 0) - 1:
                    ends[balance - amount] = count
        self.net += amount

    def newest_first(self, usually: bool) -> bool:
        if self._forwards or not (self._first and self._last) or self._first.day == self._last.day:
            return self._forwards < 0 if self._forwards else usually
        return self._first.day > self._last.day

    def ends(self, usually_newest_first: bool) -> tuple[int | None, int | None]:
        first, last = self._first, self._last
        if not (first and last) or (self._count > 1 and len(self._values) == 1 and self._ends):
            return None, None  # a balance that never moves is today's, and no running one
        if sorted(self._ends.values()) == [-1, 1]:
            opening, closing = sorted(self._ends, key=self._ends.__getitem__)
            if closing - opening == self.net:
                return opening, closing
        if self.newest_first(usually_newest_first):
            return last.closing - self.net, first.closing
        return first.opening, last.opening + self.net

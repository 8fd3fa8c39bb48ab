"""A bank entry as any file reports it, before it is stored."""

import hashlib
import pickle
import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from tempfile import TemporaryFile
from typing import IO, Generic, TypeVar

from msgspec import Struct, field
from msgspec.structs import replace

from revma.contracts.typed_codes import RF_CODE as RF_CODE
from revma.contracts.typed_codes import rf_codes as rf_codes
from revma.tables.folding import skeleton

PLACEHOLDERS = frozenset({"NOTPROVIDED", "NOT PROVIDED", "NONREF", "NOTAVAILABLE", "N/A", "NA", "-", "0"})
DETAILS_IN_MEMORY = 1000
_PLAIN_CODE = re.compile(r"RF(?:[ -]{0,2}[0-9]){23}", re.IGNORECASE)
"""Clues are stored, so how they are made never changes, however much more matching learns to read."""
_T = TypeVar("_T")


def meaningful(reference: str) -> str:
    """Banks fill a reference that they lack with a word that says so."""
    return "" if reference.upper() in PLACEHOLDERS else reference[:140]


class Detail(Struct, gc=False):
    """One transaction of an entry. Money in is positive."""

    amount: int
    currency: str = ""
    reference: str = ""
    end_to_end: str = ""
    mandate: str = ""
    payer: str = ""
    text: str = ""
    reason_code: str = ""
    reversal: bool = False
    remainder: bool = False
    """What is left of the entry after its details: all of it, in a batch that has none."""
    counted: bool = False
    """Another entry has this money."""
    maybe_counted: bool = False

    @property
    def is_return(self) -> bool:
        return self.reversal or bool(self.reason_code)

    @property
    def fullness(self) -> int:
        told = (self.end_to_end, self.mandate, self.text, self.reason_code, _PLAIN_CODE.search(self.text))
        return 1 + sum(map(bool, told))

    @property
    def clue(self) -> str:
        """A digest of the best sign of who paid. Its first letter says which: RF code, end-to-end id or text."""
        if code := _PLAIN_CODE.search(self.text):
            kind, sign = "r", re.sub("[ -]", "", code[0]).upper()
        else:
            kind, sign = ("e", self.end_to_end) if self.end_to_end else ("t", skeleton(self.text))
        return kind + hashlib.blake2b(sign.encode(), digest_size=8).hexdigest() if sign else ""


class Spool(Generic[_T]):
    """A list that goes to a private temporary file as it grows, so that memory stays bounded."""

    __slots__ = ("_file", "_held", "_pages", "count")

    def __init__(self) -> None:
        self._held: list[_T] = []
        self._file: IO[bytes] | None = None
        self._pages = self.count = 0

    def add(self, item: _T) -> None:
        self._held.append(item)
        self.count += 1
        if len(self._held) == DETAILS_IN_MEMORY:
            self._file = self._file or TemporaryFile()  # noqa: SIM115 - closed with this object
            pickle.dump(self._held, self._file)
            self._held, self._pages = [], self._pages + 1

    @property
    def is_spooled(self) -> bool:
        return self._file is not None

    def __iter__(self) -> Iterator[_T]:
        return self._from(self._file) if self._file else iter(self._held)

    def _from(self, file: IO[bytes]) -> Iterator[_T]:
        file.seek(0)
        for _ in range(self._pages):
            yield from pickle.load(file)
        yield from self._held

    def __del__(self) -> None:
        if self._file:
            self._file.close()


class Details(Spool[Detail]):
    """An entry's transactions."""

    __slots__ = ("fullness",)

    def __init__(self, *details: Detail) -> None:
        super().__init__()
        self.fullness = 0
        for detail in details:
            self.add(detail)

    def add(self, detail: Detail) -> None:
        super().add(detail)
        self.fullness += detail.fullness


class Booking(Struct, dict=True):
    bank_account: str
    booked_on: date
    value_on: date
    amount: int
    currency: str
    reference: str
    details: Details
    is_batch: bool = False
    reversal: bool = False
    text: str = ""
    block: str = ""
    """The payment block that a batch says it books."""
    statement: int = 0
    """Which of the file's statements it is in."""
    entry_id: int = 0
    """The stored entry that it reports, once that is known."""
    fuller: bool = False
    """It tells more of that entry than earlier reports did."""
    guessed: bool = False
    """It was paired with that entry by its amount, and camt has not said who paid."""
    place: int = 0
    """Its number among the bookings that were put off until the end of the file."""

    @cached_property
    def clue(self) -> str:
        return "" if self.is_batch else (next(iter(self.details), None) or next(self.parts())).clue

    def parts(self) -> Iterator[Detail]:
        """Amounts that add up to the entry: each detail that has one, then whatever is left."""
        left, returns = self.amount, self.reversal
        for detail in self.details:
            amount = detail.amount if detail.currency == self.currency else 0
            amount = amount if amount or self.is_batch else self.amount
            returns = returns or detail.is_return
            if amount:
                left -= amount
                yield replace(detail, amount=amount, reversal=self.reversal)
        if left:
            yield Detail(left, text=self.text, reversal=returns, remainder=True)


class Stated(Struct):
    """What a statement, or one page of it, says of itself. It is known before its first booking is given."""

    bank_account: str = ""
    currency: str = ""
    first_day: date | None = None
    last_day: date | None = None
    whole_through: date | None = None
    """Up to this day it lists all that was booked. An export may have been made before its last day was over."""
    opening: int | None = None
    closing: int | None = None
    name: str = ""
    sequence: int | None = None
    page: int = 1
    is_last_page: bool = True
    net: int = 0
    """What its booked entries add up to."""

    @property
    def has_balances(self) -> bool:
        return self.opening is not None and self.closing is not None

    @property
    def is_paged(self) -> bool:
        return self.page > 1 or not self.is_last_page

    @property
    def is_worth_storing(self) -> bool:
        return self.has_balances or self.is_paged

    def covers(self, day: date) -> bool:
        return (self.first_day or date.max) <= day <= (self.whole_through or date.min)


class Figures(Struct):
    """What a file says of itself, whether or not its entries are new. Sums are by currency."""

    entries: int = 0
    transactions: int = 0
    credit: Counter[str] = field(default_factory=Counter)
    debit: Counter[str] = field(default_factory=Counter)
    booked_credit: Counter[str] = field(default_factory=Counter)
    booked_debit: Counter[str] = field(default_factory=Counter)
    unbalanced: int = 0
    """Statements whose entries do not lead from the opening balance to the closing one."""
    days: set[date] = set()
    statements: dict[int, Stated] = {}
    """By `Booking.statement`. Advices and interim reports have none."""

    def count(self, amount: int, currency: str, transactions: int, booked: bool = True) -> None:
        self.entries += 1
        self.transactions += transactions
        (self.credit if amount > 0 else self.debit)[currency] += abs(amount)
        if booked:
            (self.booked_credit if amount > 0 else self.booked_debit)[currency] += abs(amount)

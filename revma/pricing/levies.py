"""Whose the ΕΡΤ and municipal charges on an account's bills are, and how much of each has been collected.

Like the settlement that it follows from, this is worked out anew from the bills and movements that are known.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from itertools import accumulate, pairwise
from operator import add, attrgetter, sub
from typing import NamedTuple

from msgspec import Struct

from revma.pricing.facts import BillFacts
from revma.pricing.lines import Code, Group, Line
from revma.pricing.money import divide
from revma.pricing.period import Period
from revma.pricing.rates import Rates
from revma.pricing.settlement import Movement, Position, reissued_as, share_out
from revma.pricing.site import Site
from revma.pricing.taxes import charges_for_others

LEVY_CODES = tuple(code for code in Code if code.group is Group.THIRD_PARTIES)


class Levy(NamedTuple):
    code: Code
    municipality: str = ""
    """Empty for ΕΡΤ, and for an account that names none."""


ERT = Levy(Code.ERT)


class Share(NamedTuple):
    """What has become of a levy. The last four add up to the first."""

    billed: int = 0
    collected: int = 0
    written_off: int = 0
    handed_over: int = 0
    uncollected: int = 0

    @property
    def given_up(self) -> int:
        return self.written_off + self.handed_over

    def plus(self, other: "Share") -> "Share":
        return Share._make(map(add, self, other))

    def less(self, other: "Share") -> "Share":
        return Share._make(map(sub, self, other))


def sum_of(shares: Iterable[Share]) -> Share:
    return Share(*map(sum, zip(*shares, strict=True)))


class LeviedBill(Struct, frozen=True):
    entry: int
    number: str
    supply: str
    total: int
    facts: BillFacts
    lines: Sequence[Line]
    """Those with one of `LEVY_CODES`."""
    rates: Rates


class Collected(Struct, frozen=True):
    """A bill, and what has become of each levy on it."""

    bill: LeviedBill
    shares: dict[Levy, Share]
    """`billed` is after anything that later bills have credited."""
    paid_on: date | None
    """The value date of the last money that went to it."""

    @property
    def ert(self) -> Share:
        return self.shares.get(ERT, Share())


def collected_from(
    bills: Iterable[LeviedBill], movements: Sequence[Movement], write_offs: Collection[int]
) -> list[Collected]:
    """The bills that stand after these movements, in order. A cancelled one is there only while it has a handover."""
    known, undone = {each.id for each in movements}, {each.reverses for each in movements}
    issued = [bill for bill in bills if bill.entry in known]
    levied = levied_on([bill for bill in issued if bill.entry not in undone])
    position = Position(movements, date.max)
    unpaid, forgiven, handed = Counter[str](), Counter[str](), Counter[str]()
    paid_on: dict[str, date] = {}
    for debt in position.debts:
        unpaid[debt.movement.bill] += debt.unpaid
    for credit, debt, amount in position.applied:
        if credit.id in write_offs:
            forgiven[debt.movement.bill] += amount
        elif not credit.is_handover:
            paid_on[debt.movement.bill] = credit.day
    for each in movements:
        if each.is_handover and each.id not in undone:
            handed[reissued_as(movements, each.settles, date.max)] -= each.amount
    found = []
    for bill in issued:
        if (number := bill.number) in levied or handed[number]:
            shares = shares_of(levied.get(number, {}), bill.total, unpaid[number], forgiven[number], handed[number])
            found.append(Collected(bill, shares, paid_on.get(number)))
    return found


def shares_of(levies: Mapping[Levy, int], total: int, unpaid: int, written_off: int, handed: int) -> dict[Levy, Share]:
    """Each levy is collected in the proportion in which its bill is paid, and is rounded on its own.

    A bill that asks for nothing has had its levies set off against its credits, so they are collected.
    """
    ert = levies.get(ERT, 0)

    def settled(levy: Levy, amount: int, lacking: int) -> int:
        """How much of the levy is covered while the bill lacks so much."""
        most = amount - handed if levy == ERT else amount
        if not lacking or total <= 0:
            return most
        paid = max(total - handed - lacking, 0)
        if handed and levy != ERT and paid * ert > total * (ert - handed) and total > ert:
            # ΕΡΤ has had all that was not handed over, so money is now shared among the others alone.
            return divide(amount * max(total - ert - lacking, 0), total - ert)
        part = divide(amount * paid, total)
        return min(part, most) if handed and levy == ERT else part

    shares = {}
    for levy, amount in ({ERT: 0, **levies} if handed else levies).items():
        collected, covered = settled(levy, amount, unpaid + written_off), settled(levy, amount, unpaid)
        gone = handed if levy == ERT else 0
        shares[levy] = Share(amount, collected, covered - collected, gone, amount - gone - covered)
    return shares


class _Piece(Struct, gc=False):
    """Some of a levy: the number of the bill that asks for it, and the entry of the one whose days it is for."""

    asked_on: str
    origin: int
    levy: Levy
    amount: int


def levied_on(bills: Sequence[LeviedBill]) -> dict[str, dict[Levy, int]]:
    """What each of an account's live bills asks for others, by number.

    A credit comes off the bills that had asked for the charge, so nothing is taken back that was never collected.
    """
    pieces: list[_Piece] = []
    numbered = {bill.number: bill for bill in bills}
    for bill in bills:
        restated = {each.number: each.restated.site for each in bill.facts.corrections if each.restated}
        for number, site in restated.items():
            pieces = _restate(pieces, bill, numbered[number], site)
        for levy, amount in _by_levy([line for line in bill.lines if line.detail not in restated], bill.facts.site):
            for piece in reversed(pieces) if amount < 0 else ():
                if piece.levy == levy and piece.amount > 0:
                    taken = min(piece.amount, -amount)
                    piece.amount, amount = piece.amount - taken, amount + taken
            pieces.append(_Piece(bill.number, bill.entry, levy, amount))
    levied: dict[str, dict[Levy, int]] = {bill.number: {} for bill in bills}
    for piece in pieces:
        if piece.amount:
            own = levied[piece.asked_on]
            own[piece.levy] = own.get(piece.levy, 0) + piece.amount
    return levied


def _restate(pieces: list[_Piece], bill: LeviedBill, earlier: LeviedBill, site: Site) -> list[_Piece]:
    """After `bill` has priced an earlier one again. All that was asked for those days goes to whom they now belong."""
    origin = earlier.entry
    result = [piece for piece in pieces if piece.origin != origin]
    weights: dict[Code, Counter[Levy]] = defaultdict(Counter)
    for levy, amount in _by_levy(charges_for_others(site, earlier.facts.new_days, bill.rates), site):
        weights[levy.code][levy] += amount
    for code in LEVY_CODES:
        old = [piece for piece in pieces if piece.origin == origin and piece.levy.code is code]
        difference = sum(line.amount for line in bill.lines if line.code is code and line.detail == earlier.number)
        asked = [piece.amount for piece in old]
        kept, increase = share_out(asked, sum(asked) + difference)
        owed = +weights[code] or Counter({_levy(code, site.municipality): 1})
        for number, amount in zip([*(piece.asked_on for piece in old), bill.number], [*kept, increase], strict=True):
            # Shared by what each still lacks, so that the roundings do not add up.
            for levy, part in zip(owed, _apportion(amount, list(owed.values())), strict=True):
                result += [_Piece(number, origin, levy, part)] if part else []
                owed[levy] = max(owed[levy] - part, 0)
    return sorted(result, key=attrgetter("origin"))


def _by_levy(lines: Iterable[Line], site: Site) -> list[tuple[Levy, int]]:
    """A line runs across a change of municipality only if the rates are the same, so it is shared by days."""
    found: list[tuple[Levy, int]] = []
    for line in lines:
        stretches: list[tuple[Period, str]] = site.stretches(line.period, "municipality")
        if len(stretches) < 2:
            found.append((_levy(line.code, site.on(line.period.start).municipality), line.amount))
            continue
        parts = _apportion(line.amount, [days.days for days, _name in stretches])
        found += [(_levy(line.code, name), part) for (_days, name), part in zip(stretches, parts, strict=True)]
    return found


def _levy(code: Code, municipality: str) -> Levy:
    return ERT if code is Code.ERT else Levy(code, municipality)


def _apportion(amount: int, weights: Sequence[int]) -> list[int]:
    """In whole cents that add up."""
    whole = sum(weights)
    marks = [divide(amount * upto, whole) if whole else amount for upto in accumulate(weights)]
    return [end - start for start, end in pairwise([0, *marks])]

"""Finding whose money a transaction is, in a fixed number of queries for any number of them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from revma.contracts.models import Account, Customer
from revma.contracts.typed_codes import without_codes
from revma.ledger.balances import balances_of
from revma.payments.bank.bookings import Detail
from revma.payments.bank.signs import OF_DEBIT as OF_DEBIT
from revma.payments.bank.signs import Sign, debits, rows_among, signs_in
from revma.payments.debits.pending import EARLY
from revma.payments.models import BankLine, Debit
from revma.tables import fold

Why = BankLine.Why

OTHER_NUMBERS = re.compile(
    r"\b[a-z]{2}[0-9]{2}(?: [0-9]{4}){3,}(?: [0-9]{1,3}\b)?"  # an IBAN or RF code, in groups
    r"|\b(?:α\.?φ\.?μ|a\.?f\.?m|vat|αμκα|amka|τηλ|tel|el|rf)[\W_]*[0-9]+"
    r"|\b[0-9]{1,4}[./-][0-9]{1,2}[./-](?:[0-9]{4}|[0-9]{2})\b|[0-9]+[.,][0-9]{2}\b"  # a date or an amount
)
DIGITS = re.compile(r"(?<![0-9a-zα-ω])[0-9]+(?:[ –-][0-9]+)*(?![0-9a-zα-ω])")
LABEL = re.compile(r"(παροχη[σ]?|paro[cx]h?[ih]s?|supply)")
SUPPLY_LENGTHS = (9, 11, 12)
_SUREST_FIRST = (Why.END_TO_END, Why.RF_CODE, Why.MANDATE, Why.STATEMENT, Why.BILL)


class Match(NamedTuple):
    why: Why
    account_id: int | None = None
    debit: Debit | None = None
    group_id: int | None = None


def supply_numbers(text: str) -> set[str]:
    """The numbers in a text that stand alone and have the length of a supply number."""
    found = set()
    for run in DIGITS.findall(OTHER_NUMBERS.sub("|", LABEL.sub(r"\1:", fold(without_codes(text))))):
        groups = re.split("[ –-]", run)
        whole = [group for group in groups if len(group) in SUPPLY_LENGTHS] or ["".join(groups)]
        found |= {number[:9] for number in whole if len(number) in SUPPLY_LENGTHS}
    return found


def match_all(parts: Sequence[tuple[Detail, date]], rf_prefix: str, *former_prefixes: str) -> list[Match]:
    """By the bank's own end-to-end id, then by signs that agree, then by supply number. A part has its value date."""
    ids = {part.end_to_end for part, _day in parts} - {""}
    known = {debit.end_to_end: debit for debit in rows_among(debits(), "end_to_end", ids)}
    others = [place for place, (part, _day) in enumerate(parts) if part.end_to_end not in known]
    read = signs_in([parts[place][0] for place in others], (rf_prefix, *former_prefixes))
    signs = {place: [sign for sign in own if sign.sure] for place, own in zip(others, read, strict=True)}
    group_of = _groups_of_bills(signs.values())
    by_mandate = _debits_by_mandate([sign for own in signs.values() for sign in own], known)

    matches = []
    for place, (part, day) in enumerate(parts):
        if debit := known.get(part.end_to_end):
            matches.append(Match(Why.END_TO_END, debit.bill.account_id, debit))
            continue
        match = _agreed(signs[place], group_of)
        if match.account_id and not match.debit and any(sign.why == Why.MANDATE for sign in signs[place]):
            match = match._replace(debit=_take_debit(by_mandate[match.account_id], part, day))
        matches.append(match)
    rest = [place for place, match in enumerate(matches) if match.why in (Why.UNKNOWN, Why.BILL)]
    for place, match in zip(rest, _by_supply([(*parts[place], matches[place]) for place in rest]), strict=True):
        matches[place] = match
    return matches


def _agreed(signs: list[Sign], group_of: dict[int | None, int | None]) -> Match:
    """The one account or group that all the signs name. A group's payer may list the members' bills too."""
    if len(signs) < 2:
        return _by(signs[0]) if signs else Match(Why.UNKNOWN)
    if groups := {sign.group_id for sign in signs if sign.group_id}:
        signs = [sign for sign in signs if sign.why != Why.BILL or group_of[sign.account_id] not in groups]
    if len({(sign.account_id, sign.group_id) for sign in signs}) > 1:
        return Match(Why.AMBIGUOUS)
    if len({sign.written for sign in signs if sign.debit}) > 1:
        return Match(Why.BILL, signs[0].account_id)
    return _by(min(signs, key=lambda sign: _SUREST_FIRST.index(sign.why)))


def _by(sign: Sign) -> Match:
    return Match(sign.why, sign.account_id, sign.debit, sign.group_id)


def _groups_of_bills(signs: Iterable[list[Sign]]) -> dict[int | None, int | None]:
    beside_group = (own for own in signs if len(own) > 1 and any(sign.group_id for sign in own))
    ids = {sign.account_id for own in beside_group for sign in own if sign.why == Why.BILL}
    return dict(rows_among(Account.objects.values_list("pk", "group"), "pk", ids))


def _debits_by_mandate(signs: list[Sign], known: dict[str, Debit]) -> dict[int, list[Debit]]:
    """Those that stand, by account, the oldest first."""
    references = {sign.written for sign in signs if sign.why == Why.MANDATE}
    standing = debits().filter(state__in=["sent", "collected"]).order_by("day", "pk")
    found = defaultdict(list)
    for debit in rows_among(standing, "mandate__reference", references):
        found[debit.bill.account_id].append(known.get(debit.end_to_end, debit))
    return found


def _take_debit(standing: list[Debit], part: Detail, day: date) -> Debit | None:
    """Of a mandate's debits for this amount, the nearest in time that was due by then."""
    alike = [debit for debit in standing if debit.amount == abs(part.amount) and debit.day - EARLY <= day]
    if part.amount > 0:
        alike = [debit for debit in alike if not debit.payment_id or debit.presumed]
    if not alike or (part.amount < 0 and len(alike) > 1):
        return None  # a refund may come months later, so its date does not say which of several it undoes
    standing.remove(alike[-1])
    return alike[-1]


def _by_supply(parts: Sequence[tuple[Detail, date, Match]]) -> list[Match]:
    """Only where the text names one supply point, and only one of its customers can be paying.

    A bill's number has no check digits, so a match by it stands only if the text names no other supply point.
    """
    numbers = [supply_numbers(part.text) for part, _day, _match in parts]
    accounts: dict[str, list[tuple[int, date, date | None]]] = defaultdict(list)
    rows = Account.objects.filter(start__isnull=False).values_list("supply__number", "pk", "start", "last_day")
    for number, pk, start, last_day in rows_among(rows, "supply__number", set().union(*numbers)):
        accounts[number].append((pk, start, last_day))
    tax_ids = set(rows_among(Customer.objects.values_list("tax_id", flat=True), "tax_id", accounts))
    shared = [pk for there in accounts.values() if len(there) > 1 for pk, *_days in there]
    owing = +balances_of(shared, date.max)

    matches = []
    for (part, day, so_far), named in zip(parts, numbers, strict=True):
        named &= accounts.keys()
        could_be_tax_id = named & tax_ids if named & tax_ids and not LABEL.search(fold(part.text)) else set()
        if so_far.account_id:
            agree = all(so_far.account_id in (each[0] for each in accounts[n]) for n in named - could_be_tax_id)
            matches.append(so_far if agree else Match(Why.AMBIGUOUS))
            continue
        there = [each for number in named for each in accounts[number]]
        payers = [pk for pk, start, last in there if len(there) == 1 or pk in owing or start <= day <= (last or day)]
        if len(named) == len(payers) == 1 and not could_be_tax_id:
            matches.append(Match(Why.SUPPLY, payers[0]))
        else:
            matches.append(Match(Why.AMBIGUOUS if named else Why.UNKNOWN))
    return matches

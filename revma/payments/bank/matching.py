"""Finding whose money a transaction is, in a fixed number of queries for any number of them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from revma.billing.codes import named_by
from revma.contracts.models import Account, AccountGroup, Customer, Mandate
from revma.core.bulk import chunks
from revma.ledger.balances import balances_of
from revma.payments.bank.bookings import RF_CODE, Detail, rf_codes
from revma.payments.models import BankLine, Debit, GroupMandate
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
OF_DEBIT = ("end_to_end", "amount", "day", "state", "payment_id", "presumed", "bill__account_id", "bill__entry_id")


class Match(NamedTuple):
    why: Why
    account_id: int | None = None
    debit: Debit | None = None
    group_id: int | None = None


def supply_numbers(text: str) -> set[str]:
    """The numbers in a text that stand alone and have the length of a supply number."""
    found = set()
    for run in DIGITS.findall(OTHER_NUMBERS.sub("|", LABEL.sub(r"\1:", fold(RF_CODE.sub("|", text))))):
        groups = re.split("[ –-]", run)
        whole = [group for group in groups if len(group) in SUPPLY_LENGTHS] or ["".join(groups)]
        found |= {number[:9] for number in whole if len(number) in SUPPLY_LENGTHS}
    return found


def match_all(parts: Sequence[tuple[Detail, date]], rf_prefix: str, *former_prefixes: str) -> list[Match]:
    """By end-to-end id, then RF code, then mandate, then supply number. Each part comes with its value date."""
    debits = Debit.objects.select_related("bill").only(*OF_DEBIT)
    by_id = debits.filter(end_to_end__in={part.end_to_end for part, _ in parts} - {""})
    by_end_to_end = {debit.end_to_end: debit for debit in by_id}
    others = [part for part, _ in parts if part.end_to_end not in by_end_to_end]
    references = {part.mandate for part in others} - {""}
    mandates = dict(Mandate.objects.filter(reference__in=references).values_list("reference", "account_id"))
    by_mandate = defaultdict(list)
    for debit in debits.filter(mandate__reference__in=mandates, state__in=["sent", "collected"]).order_by("day", "pk"):
        by_mandate[debit.bill.account_id].append(by_end_to_end.get(debit.end_to_end, debit))
    of_groups = dict(GroupMandate.objects.filter(reference__in=references).values_list("reference", "group_id"))
    coded = [[named_by(code, (rf_prefix, *former_prefixes)) for code in rf_codes(part.text)] for part, _ in parts]
    accounts = _existing(Account, {pk for codes in coded for pk, _group in codes if pk})
    groups = _existing(AccountGroup, {pk for codes in coded for _account, pk in codes if pk})

    matches = []
    for (part, day), codes in zip(parts, coded, strict=True):
        named = {pk for pk, _group in codes if pk in accounts}
        by_code = {pk for _account, pk in codes if pk in groups}
        if known := by_end_to_end.get(part.end_to_end):
            matches.append(Match(Why.END_TO_END, known.bill.account_id, known))
        elif named_groups := by_code | {of_groups.get(part.mandate)} - {None}:
            if named or len(named_groups) > 1:
                matches.append(Match(Why.AMBIGUOUS))
            else:
                matches.append(Match(Why.RF_CODE if by_code else Why.MANDATE, group_id=named_groups.pop()))
        elif (holder := mandates.get(part.mandate)) and named <= {holder}:
            why = Why.RF_CODE if named else Why.MANDATE
            matches.append(Match(why, holder, _take_debit(by_mandate[holder], part, day)))
        elif len(named) == 1:
            matches.append(Match(Why.RF_CODE, named.pop()))
        else:
            matches.append(Match(Why.AMBIGUOUS if named else Why.UNKNOWN))
    rest = [place for place, match in enumerate(matches) if match.why == Why.UNKNOWN]
    for place, match in zip(rest, _by_supply([parts[place] for place in rest]), strict=True):
        matches[place] = match
    return matches


def _existing(model: type[Account | AccountGroup], ids: set[int]) -> set[int]:
    return {pk for some in chunks(ids, 5000) for pk in model.objects.filter(pk__in=some).values_list("pk", flat=True)}


def _take_debit(debits: list[Debit], part: Detail, day: date) -> Debit | None:
    """Of a mandate's debits for this amount, the nearest in time that was due by then."""
    alike = [debit for debit in debits if debit.amount == abs(part.amount) and (debit.day - day).days <= 3]
    if part.amount > 0:
        alike = [debit for debit in alike if not debit.payment_id or debit.presumed]
    if not alike or (part.amount < 0 and len(alike) > 1):
        return None  # a refund may come months later, so its date does not say which of several it undoes
    debits.remove(alike[-1])
    return alike[-1]


def _by_supply(parts: Sequence[tuple[Detail, date]]) -> list[Match]:
    """Only where the text names one supply point, and only one of its customers can be paying."""
    numbers = [supply_numbers(part.text) for part, _ in parts]
    accounts: dict[str, list[tuple[int, date, date | None]]] = defaultdict(list)
    tax_ids: set[str | None] = set()
    owing: set[int] = set()
    for some in chunks(set().union(*numbers), 2000):
        rows = Account.objects.filter(supply__number__in=some, start__isnull=False)
        for number, pk, start, last_day in rows.values_list("supply__number", "pk", "start", "last_day"):
            accounts[number].append((pk, start or date.min, last_day))
        tax_ids.update(Customer.objects.filter(tax_id__in=some).values_list("tax_id", flat=True))
        if shared := [pk for number in some if len(accounts.get(number, ())) > 1 for pk, *_days in accounts[number]]:
            owing.update(+balances_of(shared, date.max))

    matches = []
    for (part, day), named in zip(parts, numbers, strict=True):
        named &= accounts.keys()
        there = [each for number in named for each in accounts[number]]
        payers = [pk for pk, start, last in there if len(there) == 1 or pk in owing or start <= day <= (last or day)]
        could_be_tax_id = named & tax_ids and not LABEL.search(fold(part.text))
        if len(named) == len(payers) == 1 and not could_be_tax_id:
            matches.append(Match(Why.SUPPLY, payers[0]))
        else:
            matches.append(Match(Why.AMBIGUOUS if named else Why.UNKNOWN))
    return matches

"""What a transaction's words say of whose money it is. Each kind of sign is looked up once for all transactions."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet

from revma.billing.codes import named_by
from revma.billing.models import Bill
from revma.billing.numbering import format_number
from revma.contracts import typed_codes
from revma.contracts.models import Account, AccountGroup, Mandate, Supplier
from revma.contracts.typed_codes import TypedNumber
from revma.core.bulk import chunks
from revma.payments.bank.bookings import Detail
from revma.payments.debits.references import present_references
from revma.payments.models import BankLine, Debit, GroupMandate, GroupStatement

Why = BankLine.Why

_IN_ONE_QUERY = 30_000
OF_DEBIT = ("end_to_end", "amount", "day", "state", "payment_id", "presumed", "bill__account_id", "bill__entry_id")
_DIGIT = re.compile("[0-9]")
_OWN_MANDATE = re.compile("[0-9]{9}-[0-9]")
_ATTEMPT = re.compile(r"-D[0-9]+$")
_UNMISTAKABLE = re.compile(r"(?=.*[A-Za-z])(?=(?:.*[0-9]){4}).{8,}")
"""A reference that no date, amount or supply number can be by chance."""


class Sign(NamedTuple):
    why: Why
    written: str
    """As Revma writes it."""
    account_id: int | None = None
    group_id: int | None = None
    sure: bool = True
    """Otherwise it is only enough for a suggestion."""
    debit: Debit | None = None


def rows_among(rows: QuerySet[Any, Any], field: str, values: Iterable[object]) -> Iterator[Any]:
    """A database takes only so many values in one query."""
    for some in chunks(values, _IN_ONE_QUERY):
        yield from rows.filter(**{f"{field}__in": some})


def debits() -> QuerySet[Debit]:
    """With what posting their money needs."""
    return Debit.objects.select_related("bill").only(*OF_DEBIT)


def words_of(part: Detail) -> str:
    """Payers put their code in the end-to-end id too, where their bank asks for a reference."""
    return f"{part.text} ¦ {part.end_to_end}" if part.end_to_end else part.text


def signs_in(parts: Sequence[Detail], prefixes: Collection[str]) -> list[list[Sign]]:
    """For each part, the codes, numbers and references in it that exist. Supply numbers are not among them."""
    codes, rests = [], {}
    for place, words in enumerate(map(words_of, parts)):
        codes.append(typed_codes.rf_codes(words))
        # Most texts have a code and no other number, and need no more reading.
        if _DIGIT.search(rest := typed_codes.without_codes(words)):
            rests[place] = rest
            codes[place] = codes[place] or typed_codes.bare_codes(rest)
    found = of_codes(codes, prefixes)
    numbers = [(place, number) for place, rest in rests.items() for number in typed_codes.typed_numbers(rest)]
    # Beside a code, looking up every number in the text would cost more than all the rest.
    texts = {place: rest for place, rest in rests.items() if not found[place] or _OWN_MANDATE.search(rest)}
    for place, sign in (*_of_mandates(parts, texts), *_of_bills(parts, numbers), *_of_statements(parts, numbers)):
        found[place].append(sign)
    return found


def of_codes(codes: Sequence[Iterable[str]], prefixes: Collection[str]) -> list[list[Sign]]:
    signs = [[Sign(Why.RF_CODE, code, *named_by(code, prefixes)) for code in own] for own in codes]
    accounts = _existing(Account, {sign.account_id for own in signs for sign in own})
    groups = _existing(AccountGroup, {sign.group_id for own in signs for sign in own})
    return [[sign for sign in own if sign.account_id in accounts or sign.group_id in groups] for own in signs]


def _existing(model: type[Account | AccountGroup], ids: set[int | None]) -> set[int]:
    return set(rows_among(model.objects.values_list("pk", flat=True), "pk", ids - {None}))


def _of_mandates(parts: Sequence[Detail], rests: dict[int, str]) -> Iterator[tuple[int, Sign]]:
    typed = [(place, part.mandate) for place, part in enumerate(parts) if part.mandate]
    # The id of a group's debit is its mandate's reference with an ending.
    typed += [(place, _ATTEMPT.sub("", each)) for place, rest in rests.items() for each in typed_codes.references(rest)]
    present = present_references(each for _place, each in typed)
    sought = {present.get(each, each) for _place, each in typed}
    accounts = dict(rows_among(Mandate.objects.values_list("reference", "account"), "reference", sought))
    groups = dict(rows_among(GroupMandate.objects.values_list("reference", "group"), "reference", sought))
    found = [
        (place, reference, each == parts[place].mandate or bool(_UNMISTAKABLE.fullmatch(each)))
        for place, each in typed
        if (reference := present.get(each, each)) in accounts or reference in groups
    ]
    plain = {reference for _place, reference, sure in found if not sure}
    asked = set(rows_among(Debit.objects.values_list("mandate__reference", "amount"), "mandate__reference", plain))
    for place, reference, sure in found:
        account_id = None if reference in groups else accounts[reference]
        fits = sure or (reference, abs(parts[place].amount)) in asked
        yield place, Sign(Why.MANDATE, reference, account_id, groups.get(reference), fits)


def _of_bills(parts: Sequence[Detail], numbers: list[tuple[int, TypedNumber]]) -> Iterator[tuple[int, Sign]]:
    """Nearly every number is some bill's, so one that is not written out in full needs the bill's amount too."""
    ours = Supplier.get().series if any(typed.is_whole(7) for _place, typed in numbers) else ""
    read = [(place, typed, _bill_numbers(typed, ours)) for place, typed in numbers]
    rows = Bill.objects.values_list("number", "account", "total", "balance_before")
    bills = {number: facts for number, *facts in rows_among(rows, "number", {n for *_, own in read for n in own})}
    found = [(place, typed, n) for place, typed, own in read if (n := next(filter(bills.get, own), None))]
    ids = {f"{number}-D{typed.attempt}" for _place, typed, number in found if typed.attempt}
    by_id = {debit.end_to_end: debit for debit in rows_among(debits(), "end_to_end", ids)}
    for place, typed, number in found:
        account_id, total, before = bills[number]
        debit = by_id.get(f"{number}-D{typed.attempt}")
        in_full = typed.is_whole(7) and (bool(debit) or (typed.stands_alone and number.startswith(f"{typed.letters}-")))
        sure = in_full or abs(parts[place].amount) in (total, total + before, debit.amount if debit else None)
        why, written = (Why.END_TO_END, debit.end_to_end) if debit else (Why.BILL, number)
        yield place, Sign(why, written, account_id, None, sure, debit)


def _bill_numbers(typed: TypedNumber, ours: str) -> list[str]:
    """The likeliest first. A longer word before a whole number may end in its series, or stand in its place."""
    series = [typed.letters] if typed.letters and typed.stands_alone else []
    if typed.is_whole(7) and not (series and len(typed.letters) <= 2):
        series = [*(typed.letters[start:] for start in range(len(typed.letters))), ours]
    return [format_number(f"{each}-{typed.year}", int(typed.sequence)) for each in series]


def _of_statements(parts: Sequence[Detail], numbers: list[tuple[int, TypedNumber]]) -> Iterator[tuple[int, Sign]]:
    read = [
        (place, typed, f"ST{typed.year}-{int(typed.sequence):06}")
        for place, typed in numbers
        if typed.letters.endswith("ST")
    ]
    rows = GroupStatement.objects.values_list("number", "group", "to_pay")
    statements = {number: facts for number, *facts in rows_among(rows, "number", {each[-1] for each in read})}
    for place, typed, number in read:
        if number in statements:
            group_id, to_pay = statements[number]
            in_full = typed.is_whole(6) and typed.stands_alone and typed.letters == "ST"
            yield place, Sign(Why.STATEMENT, number, None, group_id, in_full or abs(parts[place].amount) == to_pay)

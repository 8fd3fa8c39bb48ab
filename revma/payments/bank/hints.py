"""Whatever in a waiting line points to an account, however faintly. Each kind is looked up once for all the lines."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from revma.billing.codes import rf_prefixes
from revma.billing.models import Bill
from revma.contracts.identifiers import in_latin
from revma.contracts.models import Account, Mandate
from revma.contracts.namesakes import namesakes
from revma.contracts.typed_codes import typed_numbers, without_codes
from revma.payments.bank.bookings import Detail
from revma.payments.bank.matching import supply_numbers
from revma.payments.bank.signs import of_codes, rows_among, signs_in, words_of
from revma.payments.bank.slips import codes_meant, slips
from revma.payments.models import BankLine, GroupMandate

FEW = 5
"""A likeness that more accounts have is chance."""
_MOST_NUMBERS = 3
_NINE_DIGITS = re.compile(r"(?<![0-9])[0-9]{9}(?![0-9])")
_LIKE_SUPPLY = re.compile(r"(?<![0-9])(?:[0-9][ -])?[0-9]{8,12}(?![0-9])")
_IBAN = re.compile(r"(?=([A-Z]{2}[0-9]{2}(?: ?[A-Z0-9]){11,30}))")


class Ground(TextChoices):
    """Why something is suggested."""

    NAMED = "named", _("the bank's report names it")
    RF_CODE = "rf_code", _("its payment code is in the text")
    DEBIT = "end_to_end_id", _("its direct debit %(fact)s is in the text")
    MANDATE = "mandate", _("its mandate %(fact)s is in the text")
    BILL = "bill_number", _("the text names its bill %(fact)s")
    STATEMENT = "statement_number", _("the text names its statement %(fact)s")
    SUPPLY = "supply_number", _("its supply number is in the text")
    TAX_ID = "tax_id", _("the customer's ΑΦΜ is in the text")
    IBAN = "iban", _("the IBAN in the text is that of its mandate")
    NEAR_CODE = "near_rf_code", _("the text has nearly its payment code, %(fact)s")
    NEAR_SUPPLY = "near_supply_number", _("the text has nearly its supply number")
    NEAR_BILL = "near_bill_number", _("the text has nearly the number of its bill %(fact)s")
    NAME = "name", _("the name is the customer's")
    PART_OF_NAME = "part_of_name", _("part of the name is the customer's")
    UNPAID_BILL = "unpaid_bill", _("its unpaid bill %(fact)s is for this amount")
    BALANCE = "balance", _("it owes just this amount")
    SAME_REFERENCE = "same_reference", _("the payment has the same reference")
    SAME_AMOUNT = "same_amount", _("the payment is of the same amount")
    LESS_A_FEE = "less_a_fee", _("the payment is a little less, as if the bank added a fee")


class Party(NamedTuple):
    """One or the other."""

    account_id: int | None
    group_id: int | None = None


class Hint(NamedTuple):
    place: int
    """Of its line, among those given."""
    party: Party
    ground: Ground
    fact: str = ""
    telling: bool = True
    """Whether it is enough by itself."""


def hints_in(lines: Sequence[BankLine]) -> Iterator[Hint]:
    parts, prefixes = [Detail(each.amount, end_to_end=each.end_to_end, text=each.text) for each in lines], rf_prefixes()
    texts = [words_of(part) for part in parts]
    for place, line in enumerate(lines):
        if line.account_id or line.group_id:
            yield Hint(place, Party(None, line.group_id) if line.group_id else Party(line.account_id), Ground.NAMED)
    for place, signs in enumerate(signs_in(parts, prefixes)):
        yield from (Hint(place, Party(s.account_id, s.group_id), Ground(s.why), s.written) for s in signs)
    for place, signs in enumerate(of_codes([codes_meant(text, prefixes) for text in texts], prefixes)):
        yield from (Hint(place, Party(s.account_id, s.group_id), Ground.NEAR_CODE, s.written) for s in signs)
    yield from _by_numbers([without_codes(text) for text in texts])
    yield from _by_names(lines)


def _by_numbers(texts: list[str]) -> Iterator[Hint]:
    accounts = Account.objects.filter(start__isnull=False)
    yield from _holding(Ground.SUPPLY, accounts, "supply__number", "pk", list(map(supply_numbers, texts)))
    yield from _holding(Ground.TAX_ID, accounts, "customer__tax_id", "pk", list(map(_NINE_DIGITS.findall, texts)))
    ibans = list(map(_ibans, texts))
    yield from _holding(Ground.IBAN, Mandate.objects.filter(cover=None), "iban", "account", ibans)
    yield from _holding(Ground.IBAN, GroupMandate.objects.all(), "iban", "group", ibans)
    near = list(_holding(Ground.NEAR_SUPPLY, accounts, "supply__number", "pk", list(map(_supplies_meant, texts))))
    crowded = {place for place in range(len(texts)) if sum(hint.place == place for hint in near) > FEW}
    yield from (hint._replace(telling=hint.place not in crowded) for hint in near)
    # Bills are numbered without gaps, so every slip gives another bill's number.
    bills = _holding(Ground.NEAR_BILL, Bill.objects.all(), "number", "account", list(map(_bills_meant, texts)))
    yield from (hint._replace(telling=False) for hint in bills)


def _holding(
    ground: Ground, rows: QuerySet[Any], field: str, owner: str, sought: Sequence[Collection[str]]
) -> Iterator[Hint]:
    places = defaultdict(list)
    for place, values in enumerate(sought):
        for value in values:
            places[value].append(place)
    for value, pk in rows_among(rows.values_list(field, owner), field, places):
        party = Party(None, pk) if owner == "group" else Party(pk)
        yield from (Hint(place, party, ground, value) for place in places[value])


def _ibans(text: str) -> set[str]:
    """Other words may follow one, so each length is tried."""
    begun = [each.replace(" ", "") for each in _IBAN.findall(in_latin(text))[:_MOST_NUMBERS]]
    return {each[:length] for each in begun for length in range(15, len(each) + 1)}


def _supplies_meant(text: str) -> set[str]:
    typed = [re.sub("[ -]", "", each) for each in _LIKE_SUPPLY.findall(text)[:_MOST_NUMBERS]]
    return {meant for each in typed for meant in slips(each[:9] if len(each) > 10 else each, 9)}


def _bills_meant(text: str) -> set[str]:
    meant = set()
    for typed in [each for each in typed_numbers(text) if each.letters and each.stands_alone][:_MOST_NUMBERS]:
        year, sequence = int(typed.year), typed.sequence.zfill(7)
        meant |= {f"{typed.letters}-{year}-{each}" for each in slips(typed.sequence, 7) | slips(sequence, 7)}
        meant |= {f"{typed.letters}-{other}-{sequence}" for other in (year - 1, year + 1)}
    return meant


def _by_names(lines: Sequence[BankLine]) -> Iterator[Hint]:
    """An export has the payer in its text, and one who pays for another writes the other's name there."""
    found = namesakes([each for line in lines for each in (line.payer, line.text)])
    for index, (account_ids, shared, words) in enumerate(found):
        place, is_payer = index // 2, index % 2 == 0
        whole = shared > 1 or (is_payer and words == 1)
        ground = Ground.NAME if whole else Ground.PART_OF_NAME
        yield from (Hint(place, Party(pk), ground, telling=whole) for pk in account_ids)

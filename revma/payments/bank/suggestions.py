"""Whose a waiting line may be. It is worked out whenever it is shown, and only a person acts on it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from revma.contracts.models import Account, AccountGroup
from revma.core.bulk import chunks
from revma.ledger.balances import balances_of, movements_of
from revma.ledger.models import Entry
from revma.payments.bank.hints import FEW, Ground, Party, hints_in
from revma.payments.bank.signs import rows_among
from revma.payments.models import BankEntry, BankLine
from revma.payments.models.bank import EURO
from revma.pricing.settlement import Position

MOST_SUGGESTED = 3
_LINES_AT_A_TIME = 50
_LARGEST_FEE = 15_00
"""Assumed."""
_UNNAMED_RECALL = timedelta(5)
"""How far back a payment is sought by its amount alone."""
_WEIGHTS = {Ground.NAME: 5, Ground.NEAR_CODE: 7, Ground.NEAR_SUPPLY: 4, Ground.NEAR_BILL: 3, Ground.PART_OF_NAME: 2}
_WEIGHTS |= {Ground.UNPAID_BILL: 2, Ground.BALANCE: 2, Ground.SAME_AMOUNT: 2, Ground.LESS_A_FEE: 0}
_EXACT = 10
"""The weight of every other ground."""
_BETTER = {
    Ground.NEAR_CODE: Ground.RF_CODE,
    Ground.NEAR_SUPPLY: Ground.SUPPLY,
    Ground.NEAR_BILL: Ground.BILL,
    Ground.PART_OF_NAME: Ground.NAME,
    Ground.NAMED: Ground.RF_CODE,
}
"""Beside the second of these, the first says nothing more."""

_Grounds = dict[Ground, str]


class Reason(NamedTuple):
    ground: Ground
    fact: str

    def __str__(self) -> str:
        return self.ground.label % {"fact": self.fact}


class Suggestion(NamedTuple):
    """An account or a group to give money to, or a payment for a return to take back, with its account."""

    account: Account | None
    group: AccountGroup | None
    payment: Entry | None
    reasons: list[Reason]


class _Candidate(NamedTuple):
    party: Party
    grounds: _Grounds
    payment: Entry | None = None


def suggestions_for(lines: Sequence[BankLine]) -> dict[int, list[Suggestion]]:
    """By each line's id, the likeliest first. The lines come with their entries; a page of them costs as one does."""
    found: dict[int, list[Suggestion]] = {line.pk: [] for line in lines}
    waiting = (line for line in lines if line.state == BankLine.State.WAITING and line.entry.currency == EURO)
    for some in chunks(waiting, _LINES_AT_A_TIME):
        found |= _suggest(some)
    return found


def _suggest(lines: list[BankLine]) -> dict[int, list[Suggestion]]:
    hinted: dict[BankLine, dict[Party, _Grounds]] = {line: defaultdict(dict) for line in lines}
    telling = set()
    for hint in hints_in(lines):
        hinted[lines[hint.place]][hint.party].setdefault(hint.ground, hint.fact)
        if hint.telling:
            telling.add((lines[hint.place], hint.party))
    for grounds in (grounds for parties in hinted.values() for grounds in parties.values()):
        for lesser in [lesser for lesser, better in _BETTER.items() if better in grounds]:
            grounds.pop(lesser, None)

    owed = _add_debts({line: parties for line, parties in hinted.items() if line.amount > 0})
    candidates = _payments({line: parties for line, parties in hinted.items() if line.amount < 0})
    for line, parties in hinted.items():
        if line.amount > 0:
            likely = (party for party, grounds in parties.items() if (line, party) in telling or len(grounds) > 1)
            candidates[line] = [_Candidate(party, parties[party]) for party in likely]

    def rank(each: _Candidate) -> tuple[int, bool, int]:
        newest = each.payment.pk if each.payment else each.party.account_id or 0
        return sum(map(_weight, each.grounds)), owed[each.party.account_id or 0] > 0, newest

    return _with_records(
        {line: sorted(own, key=rank, reverse=True)[:MOST_SUGGESTED] for line, own in candidates.items()}
    )


def _weight(ground: Ground) -> int:
    return _WEIGHTS.get(ground, _EXACT)


def _add_debts(hinted: dict[BankLine, dict[Party, _Grounds]]) -> Counter[int]:
    """Note who has an unpaid bill or a balance of the line's amount, and give the balances."""
    ids = {party.account_id for parties in hinted.values() for party in parties if party.account_id}
    owed = balances_of(list(ids), date.max)
    charges = Entry.objects.filter(amount__in={line.amount for line in hinted}).values_list("account", flat=True)
    charged = movements_of(list(set(rows_among(charges, "account", +owed))))
    debts = {pk: Position(movements, date.max).debts for pk, movements in charged.items()}
    for line, parties in hinted.items():
        for party, grounds in parties.items():
            unpaid = (debt.movement for debt in debts.get(party.account_id or 0, ()) if debt.unpaid)
            if bill := next((each.bill for each in unpaid if each.bill and each.amount == line.amount), None):
                grounds[Ground.UNPAID_BILL] = bill
            elif owed[party.account_id or 0] == line.amount:
                grounds[Ground.BALANCE] = ""
    return owed


def _standing() -> QuerySet[Entry]:
    return Entry.objects.filter(kind=Entry.Kind.PAYMENT, reversals=None).select_related("share__receipt")


def _payments(hinted: dict[BankLine, dict[Party, _Grounds]]) -> dict[BankLine, list[_Candidate]]:
    """What each amount that left the bank may take back: an earlier payment of as much, or of a fee less."""
    parties = {party for own in hinted.values() for party in own}
    payments = {
        *rows_among(_standing(), "account", {party.account_id for party in parties} - {None}),
        *rows_among(_standing(), "share__receipt__group", {party.group_id for party in parties} - {None}),
        *rows_among(_standing(), "reference", {line.reference for line in hinted if not line.in_batch} - {""}),
    }
    found = {line: list(_undone_by(line, payments, own)) for line, own in hinted.items()}
    return found | _by_amount([line for line, own in found.items() if not own and not hinted[line]])


def _by_amount(lines: list[BankLine]) -> dict[BankLine, list[_Candidate]]:
    """The bank's last few days are read first: nothing finds a payment by its amount."""
    days = {line.entry.booked_on - timedelta(back) for line in lines for back in range(_UNNAMED_RECALL.days + 1)}
    recent = BankLine.objects.filter(entry__in=BankEntry.objects.filter(booked_on__in=days))
    ids = recent.filter(amount__in={-line.amount for line in lines}).values_list("allocations", flat=True)
    payments, found = list(rows_among(_standing(), "pk", set(ids) - {None})), {}
    for line in lines:
        alike = [each for each in payments if each.amount == line.amount]
        alike = [each for each in alike if timedelta() <= line.entry.booked_on - each.day <= _UNNAMED_RECALL]
        if len(alike) <= FEW:
            found[line] = [_Candidate(Party(each.account_id), {Ground.SAME_AMOUNT: ""}, each) for each in alike]
    return found


def _undone_by(line: BankLine, payments: Iterable[Entry], hinted: dict[Party, _Grounds]) -> Iterator[_Candidate]:
    receipts = set()
    for payment in sorted(payments, key=lambda each: each.pk):
        receipt = payment.share.receipt if hasattr(payment, "share") else None
        fee = -line.amount - (receipt.amount if receipt else -payment.amount)
        if not 0 <= fee <= _LARGEST_FEE or payment.day > line.entry.booked_on or receipt in receipts:
            continue
        party = Party(payment.account_id)
        grounds = hinted.get(party, {}) | hinted.get(Party(None, receipt.group_id if receipt else None), {})
        if line.reference and line.reference == payment.reference and not line.in_batch:
            grounds[Ground.SAME_REFERENCE] = ""
        if grounds and (not fee or sum(map(_weight, grounds)) >= _weight(Ground.NAME)):
            receipts |= {receipt} if receipt else set()  # naming one share takes back them all
            yield _Candidate(party, grounds | {Ground.LESS_A_FEE if fee else Ground.SAME_AMOUNT: ""}, payment)


def _with_records(best: dict[BankLine, list[_Candidate]]) -> dict[int, list[Suggestion]]:
    parties = [each.party for own in best.values() for each in own]
    accounts = Account.objects.select_related("customer", "supply").in_bulk({pk for pk, _group in parties if pk})
    groups = AccountGroup.objects.in_bulk({pk for _account, pk in parties if pk})
    return {
        line.pk: [
            Suggestion(accounts.get(party.account_id), groups.get(party.group_id), payment, _reasons(grounds))
            for party, grounds, payment in own
        ]
        for line, own in best.items()
    }


def _reasons(grounds: _Grounds) -> list[Reason]:
    return [Reason(ground, grounds[ground]) for ground in sorted(grounds, key=_weight, reverse=True)]

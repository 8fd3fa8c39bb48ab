"""Storing priced bills, with all that goes with them, in the caller's transaction."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import msgspec
from django.db.models import Q
from msgspec.structs import replace

from revma.billing.books import amounts_by_book
from revma.billing.corrections import revalue, write_quotes
from revma.billing.loading import Loaded
from revma.billing.models import Bill, BillLine, Delivery, LiveBill, PendingCorrection, PriceList
from revma.billing.numbering import next_numbers
from revma.contracts.identifiers import group_code, payment_code
from revma.contracts.models import TariffVersion
from revma.contracts.standing import write_standings
from revma.core.bulk import among, insert_rows, reserve_ids
from revma.core.events import record_many
from revma.ledger.models import Succession
from revma.ledger.posting import NewEntry, charged, write_entries, write_postings
from revma.ledger.recoveries import restore_written_off
from revma.pricing.bill import PricedBill
from revma.pricing.carried import carry_forward, settled_after
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import BillFacts, Kind
from revma.pricing.lines import Line, total
from revma.pricing.money import euros
from revma.pricing.site import Site

Draft = tuple[Loaded, PricedBill]

BILL_COLUMNS = (
    *("id", "number", "series", "sequence", "entry_id", "basis_id", "run_id", "cut_off"),
    *("account_id", "kind", "first_day", "last_day", "issued_on", "due_on", "wh", "total", "balance_before"),
    *("provisional", "estimated_intervals", "tariff", "supply", "customer_name", "tax_id", "address"),
    *("payment_code", "inputs", "copied"),
)
LINE_COLUMNS = (
    *("bill_id", "code", "first_day", "last_day", "quantity", "unit_price", "amount"),
    *("explanation", "detail", "tariff", "provisional"),
)
LIVE_COLUMNS = ("bill_id", "account_id", "cut_off", "charged", "quotes", "estimate_from")

HELD_BACK: list[Callable[[Sequence[int], date], Mapping[int, int]]] = []
"""Packages above add to it. Each says how much of these accounts' debts a bill must not ask for on a day."""

ISSUED: list[Callable[[Sequence[tuple[int, Site]], date], None]] = []
"""Packages above add to it. Each is told of new bills and cancellations, in their transaction: ids, details and day."""

_encode = msgspec.json.Encoder().encode


def store_bills(
    drafts: Sequence[Draft], *, through: date, on: date, basis: PriceList, catalogue: Catalogue, run_id: int | None
) -> Sequence[int]:
    """Number and store the drafts, and give the bills' ids. The caller holds their accounts' locks."""
    if not drafts:
        return []
    ids = reserve_ids(Bill, len(drafts))
    numbered = list(zip(ids, drafts, strict=True))

    # First all that needs no number, while other batches can still do the same.
    lines = [_line_row(pk, line) for pk, (_, bill) in numbered for line in bill.lines]
    insert_rows(BillLine, (*LINE_COLUMNS, "parts"), lines)
    insert_rows(LiveBill, LIVE_COLUMNS, [_live_row(pk, *draft, through) for pk, draft in numbered])
    insert_rows(Delivery, ("bill_id", "email"), [(pk, account.addressee.email) for pk, (account, _) in numbered])
    for tell in ISSUED:
        tell([(pk, bill.facts.site) for pk, (_, bill) in numbered], on)
    _record_corrections(numbered)
    held = Counter[int]()
    for ask in HELD_BACK:
        held.update(ask([account.id for account, _ in drafts if account.balance > 0], on))
    rows = [_bill_row(account, bill, on, basis.supplier["rf_prefix"], held[account.id]) for account, bill in drafts]
    settled = {
        each.id: settled_after(bill, each.facts.settled) for each, bill in drafts if bill.claims or each.facts.settled
    }
    transfers = [
        charged(amounts_by_book(bill.facts.kind, [(line.code, line.amount) for line in bill.lines]))
        for _, bill in drafts
    ]
    amounts = write_postings(transfers)
    used = _versions_used(drafts, catalogue)

    numbers = next_numbers(basis, on, len(drafts))
    entries, standings, events = [], [], []
    for (account, bill), (number, *_), moved in zip(drafts, numbers, transfers, strict=True):
        entries.append(NewEntry(account.id, "bill", on, moved, bill.due_on, number))
        standings.append((account.id, carry_forward(bill, number, basis.pk), bill.total))
        events.append(
            ("bill.issued", account.id, on, {"bill": number, "kind": bill.facts.kind, "total": euros(bill.total)})
        )
    entry_ids = write_entries(entries, amounts)
    headed = zip(ids, numbers, entry_ids, rows, strict=True)
    insert_rows(
        Bill, BILL_COLUMNS, [(pk, *number, entry, basis.pk, run_id, through, *row) for pk, number, entry, row in headed]
    )
    write_standings(standings, settled=settled)
    for (account, bill), entry in zip(drafts, entry_ids, strict=True):
        if reissue := bill.facts.reissue:
            Succession.objects.filter(pk__in=account.replaces).update(
                successor=entry, same_days=bool(reissue.judged_by)
            )
        if account.begins:
            begun, taken = account.begins
            succession = Succession.objects.get(pk=begun)
            succession.begun_by.append([entry, taken])
            succession.save(update_fields=["begun_by"])
    record_many(events)
    restore_written_off((account.id for account, _ in drafts), on)
    TariffVersion.objects.filter(used, used=False).update(used=True)
    return ids


def _record_corrections(numbered: Sequence[tuple[int, Draft]]) -> None:
    corrections = [(pk, each) for pk, (_, bill) in numbered for each in bill.facts.corrections]
    restated_by = {each.number: pk for pk, each in corrections if each.restated}
    revalue([(each.number, each.now_charged, each.after) for _, each in corrections], restated_by)
    # An estimate carries only what the indices change; the rest is still to come.
    cleared = [account.id for _, (account, bill) in numbered if bill.facts.kind is not Kind.ESTIMATED]
    PendingCorrection.objects.filter(among("account_id", cleared)).delete()
    PendingCorrection.objects.filter(bill__number__in=[each.number for _, each in corrections]).delete()


def tariff_of(facts: BillFacts) -> str:
    """The tariff on the bill's last day."""
    last_day = facts.usage.period.last_day
    return next((each for each in facts.contracts if last_day in each.period), facts.contracts[0]).tariff


def _bill_row(account: Loaded, bill: PricedBill, on: date, rf_prefix: str, held: int) -> tuple[Any, ...]:
    facts, usage, to = bill.facts, bill.facts.usage, account.addressee
    code = group_code(rf_prefix, to.group_id) if to.group_id else payment_code(rf_prefix, account.id)
    return (
        *(account.id, facts.kind.value, usage.period.start, usage.period.last_day, on, bill.due_on),
        *(usage.wh, bill.total, account.balance),
        any(quote.provisional for quote in facts.quotes),
        bool(usage.curve and usage.curve.estimated_days),
        *(tariff_of(facts), to.supply, to.name, to.tax_id, to.address, code),
        _encode(facts).decode(),
        (replace(to.copied, disputed=max(min(held, account.balance + bill.total), 0)) if held else to.copied).stored(),
    )


def line_values(line: Line) -> tuple[Any, ...]:
    """A line as it is stored: the values of `LINE_COLUMNS` after the bill's id."""
    return _line_row(0, line)[1 : len(LINE_COLUMNS)]


def _line_row(bill_id: int, line: Line) -> tuple[Any, ...]:
    quantity = "" if line.quantity is None else f"{line.quantity:f}"
    unit_price = "" if line.unit_price is None else f"{line.unit_price:f}"
    return (
        *(bill_id, line.code.value, line.period.start, line.period.last_day, quantity, unit_price, line.amount),
        *(line.explanation, line.detail, line.tariff, line.provisional, line.parts),
    )


def _live_row(bill_id: int, account: Loaded, bill: PricedBill, through: date) -> tuple[Any, ...]:
    facts = bill.facts
    quotes = "" if facts.kind is Kind.FINAL else write_quotes(facts.quotes)
    estimate_from = facts.usage.period.start if facts.kind is Kind.ESTIMATED else None
    return bill_id, account.id, through, total(bill.supply.lines), quotes, estimate_from


def _versions_used(drafts: Sequence[Draft], catalogue: Catalogue) -> Q:
    """Those that priced a day, and those that were signed, which set a contract's term and its lock."""
    stretches = {(each, each.period & bill.facts.usage.period) for _, bill in drafts for each in bill.facts.contracts}
    used: set[tuple[str, date]] = set()
    for contract, days in stretches:
        if days:
            versions = [version for _part, version in catalogue.versions_for(contract, days)]
            versions.append(catalogue.signed_for(contract))
            used.update((version.code, version.valid_from) for version in versions)
    return Q(pk=None) | Q(*(Q(tariff_id=code, valid_from=day) for code, day in used), _connector=Q.OR)

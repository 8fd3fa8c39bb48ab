"""Reads camt.052, camt.053 and camt.054, an entry at a time."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from revma.payments.bank.bookings import Booking, Detail, Details, Figures, Stated, meaningful
from revma.payments.bank.iso import Fields, local_name
from revma.tables.xml import Element, iter_elements

STATEMENTS = ("Rpt", "Stmt", "Ntfctn")
AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
TEXTS = ("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf", "AddtlTxInf")
UNDOING = frozenset({"UPDD", "RRTN", "RPCR", "RCDD", "PRDD"})
"""The bank transaction codes of returns and reversals."""
_MOST_PAGES = 99_999


def read_camt(path: Path, figures: Figures) -> Iterator[Booking]:
    """The booked entries. Pending ones are only counted: they are not money yet."""
    details, statement, pagination, head = Details(), 0, None, _Head()
    for element in iter_elements(path, ("MsgPgntn", "Acct", "Bal", "TxDtls", "Ntry", *STATEMENTS)):
        name = local_name(element.tag)
        if name == "TxDtls":
            details.add(_detail(element))
        elif name == "Ntry":
            if booking := _booking(Fields(element), details, head.stated.bank_account, figures):
                booking.statement = statement
                head.add(booking)
                yield booking
            details = Details()
        elif name == "MsgPgntn":
            pagination = Fields(element)
        elif name in STATEMENTS:
            figures.unbalanced += head.close()
            statement, head = statement + 1, _Head()
        elif (parent := element.getparent()) is not None and local_name(parent.tag) in STATEMENTS:
            if name == "Bal":
                head.read_balance(Fields(element))
            else:
                head.read_account(element, pagination)
                if local_name(parent.tag) == "Stmt":
                    figures.statements[statement] = head.stated


class _Head:
    """Gathers what one statement says of itself."""

    def __init__(self) -> None:
        self.stated = Stated()
        self._balances: dict[str, tuple[int, str]] = {}

    def read_account(self, account: Element, pagination: Fields | None) -> None:
        """With it, all that stands before it."""
        stated, fields = self.stated, Fields(account)
        stated.bank_account = fields.first("Id/IBAN", "Id/Othr/Id").replace(" ", "").upper()[:34]
        stated.currency = fields.first("Ccy").upper()[:3]
        before = {local_name(each.tag): each for each in account.itersiblings(preceding=True)}
        texts = {name: (each.text or "").strip() for name, each in before.items()}
        stated.name = texts.get("Id", "")[:35]
        stated.sequence = _number(texts.get("ElctrncSeqNb") or texts.get("LglSeqNb", ""))
        if pagination := Fields(before["StmtPgntn"]) if "StmtPgntn" in before else pagination:
            stated.page = min(_number(pagination.first("PgNb")) or 1, _MOST_PAGES)
            stated.is_last_page = pagination.first("LastPgInd") not in ("false", "0")
        if "FrToDt" in before:
            for text in map(Fields(before["FrToDt"]).first, ("FrDtTm", "ToDtTm")):
                self._reach(_written_day(text))

    def read_balance(self, fields: Fields) -> None:
        kind = fields.first("Tp/CdOrPrtry/Cd")
        if kind not in ("OPBD", "PRCD", "CLBD"):
            return
        amount, currency = fields.money("Amt")
        balance = (amount * fields.sign(), currency)
        if fields.first("Tp/SubTp/Cd") == "INTM":
            return  # where a page begins or ends
        self._balances[kind] = balance
        stated, day = self.stated, _written_day(fields.first("Dt/Dt", "Dt/DtTm"))
        stated.currency = currency
        stated.opening = self._balances.get("OPBD", self._balances.get("PRCD", (None,)))[0]
        stated.closing = self._balances.get("CLBD", (None,))[0]
        if kind != "PRCD":  # that one bears the day of the statement before
            self._reach(day)

    def add(self, booking: Booking) -> None:
        self.stated.net += booking.amount
        if booking.booked_on != self.stated.last_day:
            self._reach(booking.booked_on)

    def _reach(self, day: date | None) -> None:
        if day:
            stated = self.stated
            stated.first_day, stated.last_day = min(day, stated.first_day or day), max(day, stated.last_day or day)
            stated.whole_through = stated.last_day

    def close(self) -> bool:
        """Whether its entries fail to lead from one balance to the other."""
        stated = self.stated
        unbalanced = stated.has_balances and (stated.opening or 0) + stated.net != stated.closing
        if stated.has_balances and not unbalanced:
            # A message's page number says nothing of a statement that is whole on that page.
            stated.page, stated.is_last_page = 1, True
        if len({currency for _amount, currency in self._balances.values()}) > 1:
            stated.currency = ""
        return unbalanced


def _number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


def _written_day(text: str) -> date | None:
    """In the bank's own time: its 23:59:59 may be the next day in Athens."""
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        return None
    return day if 2000 <= day.year <= 2100 else None


def _booking(fields: Fields, details: Details, account: str, figures: Figures) -> Booking | None:
    amount, currency = fields.money("Amt")
    amount *= fields.sign()
    if not (status := fields.first("Sts", "Sts/Cd", "Sts/Prtry")):
        raise fields.unreadable("Sts", "")
    figures.count(amount, currency, details.count, booked=status == "BOOK")
    if status != "BOOK" or not (amount or details.count > 1):
        return None
    value_on = fields.day("ValDt/Dt", "ValDt/DtTm")
    if not (booked_on := fields.day("BookgDt/Dt", "BookgDt/DtTm") or value_on):
        raise fields.unreadable("BookgDt", "")
    figures.days.add(booked_on)
    declared = fields.first("NtryDtls/Btch/NbOfTxs")
    block = fields.first("NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")[:35]
    is_batch = details.count > 1 or declared not in ("", "1") or bool(block and not details.count)
    text = fields.first("AddtlNtryInf")
    if not is_batch:
        (only,) = details if details.count else [Detail(amount, currency)]
        only.text = only.text or text
        details = Details(only)
    undoes = fields.first("RvslInd") in ("true", "1") or fields.first("BkTxCd/Domn/Fmly/SubFmlyCd") in UNDOING
    reference = meaningful(fields.first("AcctSvcrRef"))
    days = (booked_on, value_on or booked_on)
    return Booking(account, *days, amount, currency, reference, details, is_batch, undoes, text, block)


def _detail(element: Element) -> Detail:
    fields = Fields(element)
    amount, currency = next((fields.money(path) for path in AMOUNTS if path in fields.texts), (0, ""))
    if "CdtDbtInd" in fields.texts:
        amount *= fields.sign()
    elif _entry_is_debit(element):
        amount = -amount
    return Detail(
        amount,
        currency,
        reference=meaningful(fields.first("Refs/AcctSvcrRef")),
        end_to_end=meaningful(fields.first("Refs/EndToEndId")),
        mandate=fields.first("Refs/MndtId"),
        payer=fields.first("RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm")[:140],
        text=" | ".join(text for path in TEXTS for text in fields.all(path)),
        reason_code=fields.first("RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry")[:35],
    )


def _entry_is_debit(detail: Element) -> bool:
    for entry in detail.iterancestors("{*}Ntry"):
        for indicator in entry.iterchildren("{*}CdtDbtInd"):
            return (indicator.text or "").strip() == "DBIT"
    return False

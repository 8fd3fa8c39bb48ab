"""Reads camt.052, camt.053 and camt.054, an entry at a time."""

from collections.abc import Iterator
from pathlib import Path

from revma.payments.bank.bookings import Booking, Detail, Details, Figures, meaningful
from revma.payments.bank.iso import Fields, local_name
from revma.tables.xml import Element, iter_elements

STATEMENTS = ("Rpt", "Stmt", "Ntfctn")
AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
TEXTS = ("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf", "AddtlTxInf")
UNDOING = frozenset({"UPDD", "RRTN", "RPCR", "RCDD", "PRDD"})
"""The bank transaction codes of returns and reversals."""


def read_camt(path: Path, figures: Figures) -> Iterator[Booking]:
    """The booked entries. Pending ones are only counted: they are not money yet."""
    details, statement, account, net = Details(), 0, "", 0
    balances: dict[str, int] = {}
    for element in iter_elements(path, ("Acct", "Bal", "TxDtls", "Ntry", *STATEMENTS)):
        name = local_name(element.tag)
        if name == "TxDtls":
            details.add(_detail(element))
        elif name == "Ntry":
            if booking := _booking(Fields(element), details, account, figures):
                booking.statement, net = statement, net + booking.amount
                yield booking
            details = Details()
        elif name in STATEMENTS:
            opening = balances.get("OPBD", balances.get("PRCD"))
            if opening is not None and "CLBD" in balances:
                figures.unbalanced += opening + net != balances["CLBD"]
            statement, account, net, balances = statement + 1, "", 0, {}
        elif (parent := element.getparent()) is not None and local_name(parent.tag) in STATEMENTS:
            fields = Fields(element)
            if name == "Acct":
                account = fields.first("Id/IBAN", "Id/Othr/Id").replace(" ", "").upper()[:34]
            elif (kind := fields.first("Tp/CdOrPrtry/Cd")) in ("OPBD", "PRCD", "CLBD"):
                balances[kind] = fields.money("Amt")[0] * fields.sign()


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

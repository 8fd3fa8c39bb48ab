"""Writes a collection as pain.008.001.02, a debit at a time, and the same bytes every time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.db.models import Count, Q, QuerySet, Sum
from lxml import etree

from revma.payments.debits.latin import latin
from revma.payments.models import Collection, Debit
from revma.pricing.hours import ATHENS
from revma.pricing.money import euros

PAIN = "urn:iso:std:iso:20022:tech:xsd:pain.008.001.02"
DIAS = "urn:DMDDfh:xsd:$DIASMDDFH"
NO_BIC = {"FinInstnId/Othr/Id": "NOTPROVIDED"}
OF_DEBIT = (
    *("end_to_end", "amount", "mandate__reference", "mandate__requested_on", "mandate__iban"),
    *("bill__customer_name", "bill__supply", "bill__payment_code"),
)
_OF_GROUP = (
    *("part_of", "total", "part_of__mandate__reference", "part_of__mandate__requested_on", "part_of__mandate__iban"),
    *("part_of__payer_name", "part_of__mandate__reference", "part_of__payment_code"),
)
TRANSACTIONS = Count("pk", filter=Q(part_of=None)) + Count("part_of", distinct=True)
"""How many the bank sees among some debits."""


def file_name(collection: Collection) -> str:
    return f"{collection.message_id}.xml"


def write_pain008(collection: Collection, stream: IO[bytes]) -> None:
    blocks = collection.debits.values_list("day", "sequence", "block").annotate(count=TRANSACTIONS, total=Sum("amount"))
    totals = collection.debits.aggregate(count=TRANSACTIONS, total=Sum("amount"))
    name = latin(collection.creditor_name, 70) or collection.creditor_id
    with etree.xmlfile(stream, encoding="UTF-8") as xml:
        xml.write_declaration()
        with _message(xml, collection):
            header = {
                "MsgId": collection.message_id,
                "CreDtTm": f"{collection.on}T{collection.created_at.astimezone(ATHENS):%H:%M:%S}",
                "NbOfTxs": totals["count"],
                "CtrlSum": euros(totals["total"]),
                "InitgPty": {"Nm": name, "Id/PrvtId/Othr/Id": collection.creditor_id},
            }
            _write(xml, {"GrpHdr": header})
            for day, sequence, block, count, total in sorted(blocks):
                with xml.element(f"{{{PAIN}}}PmtInf"):
                    terms = {
                        "PmtInfId": block,
                        "PmtMtd": "DD",
                        "NbOfTxs": count,
                        "CtrlSum": euros(total),
                        "PmtTpInf": {"SvcLvl/Cd": "SEPA", "LclInstrm/Cd": "CORE", "SeqTp": sequence},
                        "ReqdColltnDt": day,
                        "Cdtr/Nm": name,
                        "CdtrAcct/Id/IBAN": collection.iban,
                        "CdtrAgt": {"FinInstnId/BIC": collection.bic} if collection.bic else NO_BIC,
                        "ChrgBr": "SLEV",
                        "CdtrSchmeId/Id/PrvtId/Othr": {"Id": collection.creditor_id, "SchmeNm/Prtry": "SEPA"},
                    }
                    _write(xml, terms)
                    for row in _transactions(collection.debits.filter(block=block)):
                        _write(xml, {"DrctDbtTxInf": _debit(*row)})
                        xml.write("\n")


def _transactions(debits: QuerySet[Debit]) -> Iterator[tuple[Any, ...]]:
    yield from debits.filter(part_of=None).order_by("pk").values_list(*OF_DEBIT).iterator()
    of_groups = debits.exclude(part_of=None).values("part_of").annotate(total=Sum("amount"))
    yield from of_groups.order_by("part_of").values_list(*_OF_GROUP)


def _debit(
    end_to_end: str, amount: int, mandate: str, signed: object, iban: str, name: str, supply: str, payment_code: str
) -> dict[str, object]:
    return {
        "PmtId": {"InstrId": end_to_end, "EndToEndId": end_to_end},
        "InstdAmt": euros(amount),
        "DrctDbtTx/MndtRltdInf": {"MndtId": mandate, "DtOfSgntr": signed},
        "DbtrAgt": NO_BIC,
        "Dbtr/Nm": latin(name, 70) or supply,
        "DbtrAcct/Id/IBAN": iban,
        "RmtInf/Strd/CdtrRefInf": {"Tp": {"CdOrPrtry/Cd": "SCOR", "Issr": "ISO"}, "Ref": payment_code},
    }


@contextmanager
def _message(xml: Any, collection: Collection) -> Iterator[None]:
    if not collection.dias_sender:
        with xml.element(f"{{{PAIN}}}Document", nsmap={None: PAIN}), xml.element(f"{{{PAIN}}}CstmrDrctDbtInitn"):
            yield
        return
    with xml.element(f"{{{DIAS}}}DIASMDDFH", nsmap={"fh": DIAS}):
        header = {"Sndr": collection.dias_sender, "Rcvr": "DIASGRA1", "FileRef": collection.message_id}
        _write(xml, {"DIASFileHdr": header | {"SrvcID": "DDD", "TstCode": "P", "FType": "XDD", "NumGrp": 1}}, DIAS)
        with xml.element(f"{{{DIAS}}}CstmrDrctDbtInitn", nsmap={None: PAIN}):
            yield


def _write(xml: Any, content: object, namespace: str = PAIN) -> None:
    """A dictionary is elements, by their paths; anything else is text."""
    if not isinstance(content, dict):
        xml.write(str(content))
        return
    for path, inner in content.items():
        name, _, rest = path.partition("/")
        with xml.element(f"{{{namespace}}}{name}", {"Ccy": "EUR"} if name == "InstdAmt" else {}):
            _write(xml, {rest: inner} if rest else inner, namespace)

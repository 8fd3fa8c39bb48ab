"""Writes a collection as pain.008, a debit at a time, and the same bytes every time."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import IO, Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum
from lxml import etree
from stdnum.eu import at_02

from revma.contracts.sepa import FIRST_FORMAT, Address
from revma.payments.debits.latin import latin
from revma.payments.models import Collection, Debit
from revma.payments.pain import agent, namespace_of, party, write_elements
from revma.pricing.hours import ATHENS
from revma.pricing.money import euros

PAIN = namespace_of(FIRST_FORMAT)
DIAS = "urn:DMDDfh:xsd:$DIASMDDFH"
NO_BIC = agent("", modern=False)
OF_DEBIT = (
    *("end_to_end", "amount", "mandate__reference", "mandate__requested_on", "mandate__iban"),
    *("bill__customer_name", "bill__supply", "bill__payment_code"),
)
_OF_GROUP = (
    *("part_of", "total", "part_of__mandate__reference", "part_of__mandate__requested_on", "part_of__mandate__iban"),
    *("part_of__payer_name", "part_of__mandate__reference", "part_of__payment_code"),
)
_SENT = ("reference", "signed_on", "iban", "bic", "address", "amended", "mandate__first_terms")
TRANSACTIONS = Count("pk", filter=Q(part_of=None)) + Count("part_of", distinct=True)
"""How many the bank sees among some debits."""


class _Row(NamedTuple):
    """The columns of `OF_DEBIT` or `_OF_GROUP`, and then `_SENT`."""

    end_to_end: str
    amount: int
    present_reference: str
    requested_on: date
    present_iban: str
    name: str
    other_name: str
    payment_code: str
    reference: str
    signed_on: date | None
    iban: str
    bic: str
    address: dict[str, str] | None
    amended: dict[str, str] | None
    first_terms: dict[str, str] | None


def file_name(collection: Collection) -> str:
    if collection.dias_number:
        return f"DDD{collection.dias_sender}{collection.on:%y%m%d}{collection.dias_number:02}.XMI"
    return f"{collection.message_id}.xml"


def write_pain008(collection: Collection, stream: IO[bytes]) -> None:
    blocks = collection.debits.values_list("day", "sequence", "block").annotate(count=TRANSACTIONS, total=Sum("amount"))
    totals = collection.debits.aggregate(count=TRANSACTIONS, total=Sum("amount"))
    name = latin(collection.creditor_name, 70) or collection.creditor_id
    pain, modern = namespace_of(collection.format), collection.format != FIRST_FORMAT
    with etree.xmlfile(stream, encoding="UTF-8") as xml:
        xml.write_declaration()
        with _message(xml, collection, pain):
            header = {
                "MsgId": collection.message_id,
                "CreDtTm": f"{collection.on}T{collection.created_at.astimezone(ATHENS):%H:%M:%S}",
                "NbOfTxs": totals["count"],
                "CtrlSum": euros(totals["total"]),
                "InitgPty": {"Nm": name, "Id/PrvtId/Othr/Id": collection.creditor_id},
            }
            write_elements(xml, {"GrpHdr": header}, pain)
            for day, sequence, block, count, total in sorted(blocks):
                with xml.element(f"{{{pain}}}PmtInf"):
                    terms = {
                        "PmtInfId": block,
                        "PmtMtd": "DD",
                        "NbOfTxs": count,
                        "CtrlSum": euros(total),
                        "PmtTpInf": {"SvcLvl/Cd": "SEPA", "LclInstrm/Cd": "CORE", "SeqTp": sequence},
                        "ReqdColltnDt": day,
                        "Cdtr/Nm": name,
                        "CdtrAcct/Id/IBAN": collection.iban,
                        "CdtrAgt": agent(collection.bic, modern=modern),
                        "ChrgBr": "SLEV",
                        "CdtrSchmeId/Id": _scheme_id(collection.creditor_id),
                    }
                    write_elements(xml, terms, pain)
                    for row in _transactions(collection.debits.filter(block=block)):
                        write_elements(xml, {"DrctDbtTxInf": _debit(_Row(*row), modern)}, pain)
                        xml.write("\n")


def _scheme_id(creditor_id: str) -> dict[str, object]:
    return {"PrvtId/Othr": {"Id": creditor_id, "SchmeNm/Prtry": "SEPA"}}


def _transactions(debits: QuerySet[Debit]) -> Iterator[tuple[Any, ...]]:
    yield from debits.filter(part_of=None).order_by("pk").values_list(*OF_DEBIT, *_SENT).iterator()
    of_groups = debits.exclude(part_of=None).values("part_of").annotate(total=Sum("amount"))
    yield from of_groups.order_by("part_of").values_list(*_OF_GROUP, *(f"part_of__{name}" for name in _SENT))


def _debit(row: _Row, modern: bool) -> dict[str, object]:
    first = row.first_terms or {}  # a debit with no copy is older than any amendment
    reference = row.reference or first.get("reference", row.present_reference)
    iban = row.iban or first.get("iban", row.present_iban)
    mandate: dict[str, object] = {"MndtId": reference, "DtOfSgntr": row.signed_on or row.requested_on}
    if row.amended:
        mandate |= {"AmdmntInd": "true", "AmdmntInfDtls": _amendment(row.amended, iban)}
    address, in_place_of_name = Address(**row.address) if row.address else None, row.other_name
    if row.other_name == row.present_reference:  # a group has no supply number to stand for its payer's name
        in_place_of_name = reference
    return {
        "PmtId": {"InstrId": row.end_to_end, "EndToEndId": row.end_to_end},
        "InstdAmt": euros(row.amount),
        "DrctDbtTx/MndtRltdInf": mandate,
        "DbtrAgt": agent(row.bic, modern=modern),
        "Dbtr": party(row.name, in_place_of_name, address, modern=modern),
        "DbtrAcct/Id/IBAN": iban,
        "RmtInf/Strd/CdtrRefInf": {"Tp": {"CdOrPrtry/Cd": "SCOR", "Issr": "ISO"}, "Ref": row.payment_code},
    }


def _amendment(was: Mapping[str, str], iban: str) -> dict[str, object]:
    creditor = {
        "Nm": latin(was["creditor_name"], 70) if "creditor_name" in was else None,
        "Id": _scheme_id(at_02.compact(was["creditor_id"])) if "creditor_id" in was else None,
    }
    return {
        "OrgnlMndtId": was.get("reference"),
        "OrgnlCdtrSchmeId": creditor if any(creditor.values()) else None,
        "OrgnlDbtrAcct/Id": _former_account(was["iban"], iban) if "iban" in was else None,
    }


def _former_account(was: str, iban: str) -> dict[str, str]:
    """Only its own bank is told the former IBAN. Any other reads “same mandate, new debtor account”."""
    same_bank = was[:2] == iban[:2] == "GR" and was[4:7] == iban[4:7]
    return {"IBAN": was} if same_bank else {"Othr/Id": "SMNDA"}


@contextmanager
def _message(xml: Any, collection: Collection, pain: str) -> Iterator[None]:
    if not collection.dias_sender:
        with xml.element(f"{{{pain}}}Document", nsmap={None: pain}), xml.element(f"{{{pain}}}CstmrDrctDbtInitn"):
            yield
        return
    with xml.element(f"{{{DIAS}}}DIASMDDFH", nsmap={"fh": DIAS}):
        header = {"Sndr": collection.dias_sender, "Rcvr": "DIASGRA1", "FileRef": collection.message_id}
        header |= {"SrvcID": "DDD", "TstCode": "T" if collection.is_test else "P", "FType": "XDD", "NumGrp": "1"}
        write_elements(xml, {"DIASFileHdr": header}, DIAS)
        with xml.element(f"{{{DIAS}}}CstmrDrctDbtInitn", nsmap={None: pain}):
            yield

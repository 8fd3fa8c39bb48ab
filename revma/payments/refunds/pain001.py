"""Writes a refund file as pain.001, a transfer at a time, and the same bytes every time."""

from typing import IO

from lxml import etree

from revma.payments.models import Refund, RefundFile
from revma.payments.pain import agent, namespace_of, party, write_elements
from revma.pricing.hours import ATHENS
from revma.pricing.money import euros


def file_name(file: RefundFile) -> str:
    return f"{file.message_id}.xml"


def write_pain001(file: RefundFile, stream: IO[bytes]) -> None:
    namespace, modern = namespace_of(file.get_version_display()), file.version == RefundFile.Version.V09
    supplier = party(file.payer_name, file.iban, modern=modern)
    sums = {"NbOfTxs": file.count, "CtrlSum": euros(file.total)}
    created = f"{file.on}T{file.created_at.astimezone(ATHENS):%H:%M:%S}"
    header = {"MsgId": file.message_id, "CreDtTm": created, **sums, "InitgPty": supplier}
    terms = {
        "PmtInfId": file.block,
        "PmtMtd": "TRF",
        "BtchBookg": "false",  # so that a statement names each refund, if the bank heeds it
        **sums,
        "PmtTpInf/SvcLvl/Cd": "SEPA",
        "ReqdExctnDt/Dt" if modern else "ReqdExctnDt": file.day,
        "Dbtr": supplier,
        "DbtrAcct/Id/IBAN": file.iban,
        "DbtrAgt": agent(file.bic, modern=modern),
        "ChrgBr": "SLEV",
    }
    with etree.xmlfile(stream, encoding="UTF-8") as xml:
        xml.write_declaration()
        with (
            xml.element(f"{{{namespace}}}Document", nsmap={None: namespace}),
            xml.element(f"{{{namespace}}}CstmrCdtTrfInitn"),
        ):
            write_elements(xml, {"GrpHdr": header}, namespace)
            with xml.element(f"{{{namespace}}}PmtInf"):
                write_elements(xml, terms, namespace)
                for refund in file.refunds.order_by("pk").iterator():
                    write_elements(xml, {"CdtTrfTxInf": _transfer(refund, modern)}, namespace)
                    xml.write("\n")


def _transfer(refund: Refund, modern: bool) -> dict[str, object]:
    return {
        "PmtId": {"InstrId": refund.reference, "EndToEndId": refund.reference},
        "Amt/InstdAmt": euros(refund.amount),
        "CdtrAgt": agent(refund.bic, modern=modern) if refund.bic else None,
        "Cdtr": party(refund.payee, refund.reference, refund.address, modern=modern),
        "CdtrAcct/Id/IBAN": refund.iban,
        "RmtInf/Ustrd": refund.text,
    }

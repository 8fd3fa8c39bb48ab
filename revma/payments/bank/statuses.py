"""Reads pain.002, the bank's word on a direct-debit file. The most exact status wins: transaction, block, group."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from django.db.models import Q
from django.utils.translation import gettext_noop

from revma.core.bulk import in_pages
from revma.core.importing import Report
from revma.payments.bank.bookings import Figures
from revma.payments.bank.iso import Fields, local_name
from revma.payments.debits.failures import reject_debit
from revma.payments.models import Debit
from revma.payments.refunds.statuses import reject_refunds
from revma.tables.xml import Element, iter_elements

REJECTED = "RJCT"
REASON = ("StsRsnInf/Rsn/Cd", "StsRsnInf/Rsn/Prtry")
ELEMENTS = ("GrpHdr", "OrgnlGrpInfAndSts", "TxInfAndSts", "OrgnlPmtInfAndSts", "CstmrPmtStsRpt")
_UNMOVED = {
    "standing": gettext_noop(
        "Direct debits that stand, since their money has come or only a second copy was rejected: %(count)s"
    ),
    "credited": gettext_noop("Rejected debits that stay paid until a statement takes their money back: %(count)s"),
}


def load_statuses(path: Path, figures: Figures, report: Report) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for which, code, on, of_one_debit in _rejections(path, figures):
        found = False
        for page in in_pages(Debit.objects.filter(which).select_related("mandate")):
            found = True
            for debit in page:
                if reject_debit(debit, code, on, debtors_doing=of_one_debit):
                    counts["rejected"] += 1
                    report.changed += 1
                    counts["credited"] += bool(debit.payment_id and not debit.presumed)
                elif of_one_debit:
                    report.unchanged += 1
                elif not debit.failed_on:
                    counts["standing"] += 1
        counts["not_ours"] += not (found or reject_refunds(which, code, on, of_one_debit, report))
    for name, message in _UNMOVED.items():
        if count := counts.pop(name, 0):
            report.problems.remark(path.name, None, "", message, count=count)
    return dict(+counts)


def _rejections(path: Path, figures: Figures) -> Iterator[tuple[Q, str, date, bool]]:
    """Which debits are rejected, why and when, and whether the reason was given for that one debit."""
    on, group = date.min, None
    spared: list[str] = []
    spared_blocks: list[str] = []
    for element in iter_elements(path, ELEMENTS):
        name, fields = local_name(element.tag), Fields(element)
        code = fields.first(*REASON)[:35]
        group_rejected = group is not None and group.first("GrpSts") == REJECTED
        of_group = group.first(*REASON)[:35] if group else ""
        if name == "GrpHdr":
            if not (created := fields.day("CreDtTm")):
                raise fields.unreadable("CreDtTm", "")
            on, group, spared, spared_blocks = created, None, [], []
        elif name == "OrgnlGrpInfAndSts":
            group = fields
        elif name == "TxInfAndSts":
            figures.transactions += 1
            status, above = fields.first("TxSts"), _block_status(element) or (group.first("GrpSts") if group else "")
            end_to_end = fields.first("OrgnlEndToEndId", "OrgnlInstrId")
            # Without a status of its own, a transaction is listed with a reason because it failed.
            if status == REJECTED or (not status and code and above in ("", "PART", REJECTED)):
                inherited = "" if code else _block_reason(element) or of_group
                yield _named([end_to_end]), code or inherited, on, not inherited
            elif status and (above == REJECTED or group_rejected):
                spared.append(end_to_end)
        elif name == "OrgnlPmtInfAndSts":
            block, status = fields.first("OrgnlPmtInfId"), fields.first("PmtInfSts")
            if status == REJECTED:
                yield Q(block=block) & ~_named(spared), code or of_group, on, False
            elif status:
                spared_blocks.append(block)
        elif group and group_rejected:
            whole = Q(collection__message_id=group.first("OrgnlMsgId"))
            yield whole & ~_named(spared) & ~Q(block__in=spared_blocks), of_group, on, False


def _named(ids: list[str]) -> Q:
    return Q(end_to_end__in=ids) | Q(part_of__in=ids)


def _block_status(transaction: Element) -> str:
    """A block's status comes before its transactions; those already read have been dropped."""
    return next(((each.text or "").strip() for each in transaction.itersiblings("{*}PmtInfSts", preceding=True)), "")


def _block_reason(transaction: Element) -> str:
    reasons = transaction.itersiblings("{*}StsRsnInf", preceding=True)
    return next((Fields(each).first("Rsn/Cd", "Rsn/Prtry")[:35] for each in reasons), "")

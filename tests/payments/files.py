"""Made-up bank files, and a book to import them into."""

from datetime import date
from itertools import count

from revma.billing.basis import current_basis
from revma.billing.issuing import bill_accounts
from revma.contracts.identifiers import payment_code
from revma.contracts.models import Supplier
from revma.ledger.balances import balances_of, book_totals
from revma.ledger.models import Book
from revma.metering.readings import record_reading
from revma.pricing.period import Period

IBAN = "GR1601101250000000012300695"
ROOTS = {
    "052": ("BkToCstmrAcctRpt", "Rpt"),
    "053": ("BkToCstmrStmt", "Stmt"),
    "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
}
_messages = count(1)


def tag(path, text):
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>" if text else ""
    return text


def rf(account):
    return payment_code(Supplier.get().rf_prefix, account.pk)


def balance(account):
    return balances_of([account.pk], date.max)[account.pk]


def suspense():
    return book_totals(Period(date.min, date.max))[Book.SUSPENSE]


def tx(amount="", *, code="", text="", e2e="", mandate="", ref="", returned=""):
    refs = tag("AcctSvcrRef", ref) + tag("EndToEndId", e2e) + tag("MndtId", mandate)
    money = f'<AmtDtls><TxAmt><Amt Ccy="EUR">{amount}</Amt></TxAmt></AmtDtls>' if amount else ""
    remittance = tag("RmtInf", tag("Ustrd", text) + tag("Strd/CdtrRefInf/Ref", code))
    return f"<TxDtls>{tag('Refs', refs)}{money}{remittance}{tag('RtrInf/Rsn/Cd', returned)}</TxDtls>"


def entry(amount, *details, ref="", day="2026-02-10", value="", currency="EUR", status="BOOK", batch=0, block=""):
    side = "DBIT" if amount.startswith("-") else "CRDT"
    header = tag("Btch", tag("PmtInfId", block) + tag("NbOfTxs", batch))
    return (
        f'<Ntry><Amt Ccy="{currency}">{amount.lstrip("-")}</Amt><CdtDbtInd>{side}</CdtDbtInd><Sts>{status}</Sts>'
        f"{tag('BookgDt/Dt', day)}{tag('ValDt/Dt', value or day)}{tag('AcctSvcrRef', ref)}<BkTxCd/>"
        f"{tag('NtryDtls', header + ''.join(details))}</Ntry>\n"
    )


def camt(*entries, kind="053", iban=IBAN, statements=1):
    """Every statement has the id 1, as if the bank used it again."""
    root, name = ROOTS[kind]
    created = tag("CreDtTm", "2026-02-10T20:00:00")
    statement = tag(name, tag("Id", 1) + created + tag("Acct/Id/IBAN", iban) + "".join(entries))
    body = tag(root, tag("GrpHdr", tag("MsgId", next(_messages)) + created) + statement * statements)
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.02">{body}</Document>'


def in_dias_wrapper(document):
    namespace, _, body = document.removeprefix("<Document ").removesuffix("</Document>").partition(">")
    root, _, inner = body[1:].partition(">")
    message = f"<fh:{root} {namespace}>{inner.removesuffix(f'</{root}>')}</fh:{root}>"
    header = "<fh:DIASFileHdr><fh:Sndr>DIASGRA1</fh:Sndr></fh:DIASFileHdr>"
    return f'<fh:DIASMDDFH xmlns:fh="urn:DMDDfh:xsd:$DIASMDDFH">{header}{message}</fh:DIASMDDFH>'


def status(debit, state, code=""):
    about = tag("OrgnlEndToEndId", debit.end_to_end)
    return tag("TxInfAndSts", about + tag("TxSts", state) + tag("StsRsnInf/Rsn/Cd", code))


def block(debit, state, *statuses, code=""):
    own = tag("OrgnlPmtInfId", debit.block) + tag("PmtInfSts", state) + tag("StsRsnInf/Rsn/Cd", code)
    return tag("OrgnlPmtInfAndSts", own + "".join(statuses))


def pain002(collection, state, *blocks, code="", day="2026-02-20"):
    header = tag("GrpHdr", tag("MsgId", next(_messages)) + tag("CreDtTm", f"{day}T09:00:00"))
    original = tag("OrgnlMsgId", collection.message_id) + tag("OrgnlMsgNmId", "pain.008.001.02")
    group = tag("OrgnlGrpInfAndSts", original + tag("GrpSts", state) + tag("StsRsnInf/Rsn/Cd", code))
    body = tag("CstmrPmtStsRpt", header + group + "".join(blocks))
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.002.001.03">{body}</Document>'


def issue(account, through=date(2026, 1, 31), on=date(2026, 2, 3), kwh=250):
    """A bill to a reading of this many kWh since the start."""
    record_reading(account=account, day=through, day_wh=kwh * 1000)
    outcome = bill_accounts([account.pk], through=through, on=on, basis=current_basis())
    assert not outcome.first_held
    return account.bills.latest("pk")

"""The demo's bank statements. They are made up, and add up with the advices that the story has imported."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from revma.core.importing import run_import
from revma.payments.bank.importing import load_bank
from revma.payments.models import BankEntry
from revma.pricing.money import euros
from revma.pricing.period import DAY, Period, month_start
from revma.sample.people import made_up_iban

_OPENING = 25_000_00
_CHARGE = -12_40


def send_statements(today: date) -> None:
    """One a month, each with the bank's charge, up to yesterday."""
    balance, statements = _OPENING, []
    for number in range(1, 6):
        month = Period.month_of(month_start(today - DAY, number - 5))
        last_day = min(month.last_day, today - DAY)
        advised = BankEntry.objects.filter(bank_account=made_up_iban(0), booked_on__range=(month.start, last_day))
        entries = [*advised.values_list("amount", "booked_on", "reference"), (_CHARGE, last_day, f"DEMO-FEE-{number}")]
        opening, balance = balance, balance + sum(amount for amount, _day, _reference in entries)
        statements.append(
            f"<Stmt><Id>DEMO-{number}</Id><ElctrncSeqNb>{number}</ElctrncSeqNb>"
            f"<Acct><Id><IBAN>{made_up_iban(0)}</IBAN></Id></Acct>"
            f"{_balance('OPBD', opening, month.start)}{_balance('CLBD', balance, last_day)}"
            f"{''.join(_entry(*each) for each in entries)}</Stmt>"
        )
    body = f"<BkToCstmrStmt><GrpHdr><MsgId>DEMO</MsgId></GrpHdr>{''.join(statements)}</BkToCstmrStmt>"
    with TemporaryDirectory() as folder:
        path = Path(folder, "made-up-camt.053.xml")
        path.write_text(f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">{body}</Document>', "utf-8")
        run_import(load_bank, [path], strict=True)


def _money(cents: int) -> str:
    return f'<Amt Ccy="EUR">{euros(abs(cents))}</Amt><CdtDbtInd>{"DBIT" if cents < 0 else "CRDT"}</CdtDbtInd>'


def _balance(kind: str, cents: int, day: date) -> str:
    return f"<Bal><Tp><CdOrPrtry><Cd>{kind}</Cd></CdOrPrtry></Tp>{_money(cents)}<Dt><Dt>{day}</Dt></Dt></Bal>"


def _entry(cents: int, day: date, reference: str) -> str:
    text = "<AddtlNtryInf>ΕΞΟΔΑ ΤΡΑΠΕΖΑΣ (ΥΠΟΘΕΤΙΚΑ)</AddtlNtryInf>" if reference.startswith("DEMO-FEE") else ""
    booked = f"<Sts>BOOK</Sts><BookgDt><Dt>{day}</Dt></BookgDt>"
    return f"<Ntry>{_money(cents)}{booked}<AcctSvcrRef>{reference}</AcctSvcrRef>{text}</Ntry>"

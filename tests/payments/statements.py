"""Made-up statements with balances, as camt.053 and as exports."""

import re
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from revma.core.importing import run_import
from revma.payments.bank.importing import load_bank
from revma.payments.models import BankLine
from tests.payments.files import camt, tag

EUROBANK = "GR7302601250000000012300695"


def balance_of(kind, amount, day):
    money = f'<Amt Ccy="EUR">{abs(amount):.2f}</Amt>{tag("CdtDbtInd", "DBIT" if amount < 0 else "CRDT")}'
    return tag("Bal", tag("Tp/CdOrPrtry/Cd", kind) + money + tag("Dt/Dt", day))


def statement(*entries, opening=0, closing=None, day="2026-02-10", number="", page=None, iban=EUROBANK, kinds=None):
    """It adds up, unless it is given a closing balance. `page` is its number and whether it is the last."""
    amounts = re.findall(r'<Ntry><Amt Ccy="EUR">([0-9.]+)</Amt><CdtDbtInd>(.)', "".join(entries))
    net = sum(Decimal(amount) * (1 if side == "C" else -1) for amount, side in amounts)
    ends = zip(kinds or ("OPBD", "CLBD"), (opening, opening + net if closing is None else closing), strict=True)
    pagination = tag("StmtPgntn", tag("PgNb", page[0]) + tag("LastPgInd", str(page[1]).lower())) if page else ""
    text = camt(*(balance_of(kind, amount, day) for kind, amount in ends), *entries, iban=iban)
    return text.replace("<Stmt><Id>1</Id>", f"<Stmt><Id>1</Id>{pagination}{tag('ElctrncSeqNb', number)}")


def advice(*entries):
    return camt(*entries, kind="054", iban=EUROBANK)


def queue():
    return sorted(BankLine.objects.waiting().values_list("why", "amount"))


def greek(amount):
    return f"{Decimal(amount):.2f}".replace(".", ",")


def eurobank(*rows, opening=0):
    """Each row is an amount and a text, then perhaps its day and value day in February."""
    lines, balance = ["ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΗΜ/ΝΙΑ ΑΞΙΑΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ;ΥΠΟΛΟΙΠΟ"], Decimal(opening)
    for amount, text, *days in rows:
        balance, days = balance + Decimal(amount), days or [10]
        lines.append(f"{days[0]}/02/2026;{days[-1]}/02/2026;{text};{greek(amount)};{greek(balance)}")
    return "\n".join(lines)


def import_text(text):
    """Without the audit, which the `load` fixture insists on."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "statement")).write_text(text, "utf-8")
        return run_import(load_bank, [path])

"""The made-up book that faults are tried on, and what must be true of it afterwards."""

import re
from collections import Counter

from tests.faults import gates
from tests.faults.harness import bills_in

ACCOUNTS, BATCH = 50, 10
BILL = ("run_billing", "--through", "2026-01-31", "--on", "2026-02-03")
IN_THIRD_BATCH = "700000021"


def unnumbered(bills):
    """Which worker comes first decides the numbers, and nothing else. Lines name earlier bills by number too."""
    names = {bill["number"]: f"{bill['supply']}/{bill['last_day']}" for bill in bills}
    texts = (repr({**bill, "sequence": None}) for bill in bills)
    return sorted(re.sub(r"A-\d{4}-\d{7}", lambda number: names[number[0]], text) for text in texts)


def stop_inside_third_batch(revma, start, point=gates.BEFORE_NUMBERING):
    """Call `start`, and give what it gave and the gate at which its one worker stands, with two batches committed."""
    first = gates.at_account(revma, IN_THIRD_BATCH)
    started = start()
    first.arrival()
    gate = gates.Gate(revma, point)
    first.open()
    written = gates.written_by(revma, gate.arrival())
    assert {"billing_billline", "billing_delivery"} <= written
    assert ("ledger_entry" in written) == (point == gates.AFTER_NUMBERING)
    assert revma.count("billing_bill") == 2 * BATCH
    return started, gate


def mailed(revma):
    """How often each bill has been written to the mail folder."""
    texts = (path.read_bytes() for path in (revma.data / "mail").glob("*"))
    return Counter(number.decode() for text in texts for number in re.findall(rb"Message-ID: <bill\.([\w-]+)@", text))


def due_by_mail(revma):
    accounts = "billing_bill JOIN contracts_account ON contracts_account.id = account_id WHERE email <> ''"
    return Counter(number for (number,) in revma.sql(f"SELECT number FROM {accounts}"))


def assert_sound(revma, undisturbed, send=True):
    """The bills of the undisturbed run and no others, numbered without gaps, in balance, and each mailed once."""
    export, audit = revma.start("export_bills"), revma.start("audit", "--replay")
    mail = revma.start("send_mail") if send else None
    bills = bills_in(export)
    assert unnumbered(bills) == unnumbered(undisturbed)
    assert [bill["sequence"] for bill in bills] == list(range(1, len(bills) + 1))
    assert "The books are in order" in audit.finish().output
    assert revma.count("billing_delivery") == revma.count("core_event WHERE kind = 'bill.issued'") == len(bills)
    if mail:
        mail.finish()
        assert mailed(revma) == due_by_mail(revma) != Counter()

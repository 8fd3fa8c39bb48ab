"""A refund from the account's page to the statement."""

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.contracts.models import Supplier
from revma.ledger.actions import reverse_payment
from revma.payments.models import BankLine, Refund, RefundFile
from tests.api.calling import Caller
from tests.backoffice.office import IBAN, TODAY, ask, cells, import_bank, send, signed_in
from tests.payments.files import camt, entry, tx
from tests.payments.refunding import THEIRS, in_credit, one_of_each


def test_a_refund_is_ordered_sent_and_named_in_the_statement(db):
    Supplier.objects.update(iban=IBAN)
    client, account = signed_in(), in_credit()
    assert cells(client.get(url("refunds-due")))[0][3].startswith("30")
    assert "never used" in ask(client, url("order-refund", account.pk), iban=THEIRS).text
    assert "Refund RE2026" in send(client, url("order-refund", account.pk), iban=THEIRS).text
    send(client, url("new-refund-file"), schema="03")
    refund, address = Refund.objects.get(), url("refund-file-xml", RefundFile.objects.get().pk)
    written = client.get(address).getvalue()
    assert written == Caller().get(f"refund-files/{refund.file}/xml")
    assert b"pain.001.001.03" in written
    assert signed_in(Role.CLERK).get(address).status_code == 403
    import_bank(client, camt(entry("-30.00", tx(text="TRANSFER"), day=str(TODAY))))
    naming = url("assign-refund", BankLine.objects.get().pk)
    assert naming in client.get(url("bank")).text
    send(client, naming, which=f"refund-{refund.pk}")
    assert cells(client.get(url("refunds")))[0][5].startswith("paid")


def test_staff_are_shown_the_orders_that_are_late_or_held_back(db):
    _file, late, _line, held, _account = one_of_each()
    reverse_payment(entry=held.account.entries.earliest("pk"), reason="Made up", on=TODAY)
    client = signed_in()
    first, second = (row[5] for row in cells(client.get(url("refunds-stuck"))))
    assert ("no statement has shown it" in first, second.startswith("held back")) == (True, True)
    assert all(each in client.get(url("home")).text for each in ("Refunds held back", "no statement has shown"))
    rows = Caller().rows("refund-orders")
    assert [(row["reference"], row["lacking"]) for row in rows] == [(str(late), "0.00"), (str(held), "30.00")]

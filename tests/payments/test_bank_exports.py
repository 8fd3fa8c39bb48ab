"""Exports as the banks lay them out. All of it is made up."""

import pytest
from django.db import transaction

from revma.core.importing import BadFiles
from revma.ledger.actions import record_payment
from revma.payments.audit import check_bank
from revma.payments.models import BankEntry, BankLine, BankStatement
from tests.payments.files import balance, rf
from tests.payments.statements import import_text

ALPHA = "Α/Α;Ημερομηνία;Αιτιολογία;Κατάστημα;Τοκισμός από;Αρ. συναλλαγής;Ποσό;Πρόσημο ποσού"
EUROBANK = "ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΗΜ/ΝΙΑ ΑΞΙΑΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ;ΥΠΟΛΟΙΠΟ"
PIRAEUS = "Περιγραφή Συναλλαγής;Ημ/νία Συναλλαγής;Σχόλια / Κωδικός Αναφοράς;Ποσό;Νόμισμα;Προοδευτικό Υπόλοιπο;Νόμισμα"
NBG = "Ημερομηνία;Valeur;Ποσό συναλλαγής;Χρέωση / Πίστωση;Περιγραφή;Αριθμός αναφοράς"
ROWS = {
    ALPHA: ["1;03/03/2026;ΕΙΣΠΡΑΞΗ;12;03/03/2026;X1;1.040,00;Π", "2;04/03/2026;ΕΞΟΔΑ;12;04/03/2026;X2;1,50;Χ"],
    EUROBANK: ["03/03/2026;03/03/2026;ΕΙΣΠΡΑΞΗ;1.040,00;1.240,00", "04/03/2026;04/03/2026;ΕΞΟΔΑ;-1,50;1.238,50"],
    PIRAEUS: ["ΕΞΟΔΑ;04/03/2026;;-1,50;EUR;1.238,50;EUR", "ΕΙΣΠΡΑΞΗ;03/03/2026;;1.040,00;EUR;1.240,00;EUR"],
    NBG: ["03/03/2026;03/03/2026;1.040,00;Πίστωση;ΕΙΣΠΡΑΞΗ;X1", "04/03/2026;04/03/2026;1,50;Χρέωση;ΕΞΟΔΑ;X2"],
}
STATED = [(200_00, 1238_50)]


def read(*lines):
    """The amounts, the balances and the doubts of a file, which is then forgotten."""
    with transaction.atomic():
        doubts = [each.cause() for each in import_text("\n".join(lines)).problems.doubts]
        amounts = sorted(BankEntry.objects.values_list("amount", flat=True))
        balances = list(BankStatement.objects.values_list("opening", "closing"))
        assert doubts or not list(check_bank())
        transaction.set_rollback(True)
    return amounts, balances, doubts


def test_headers_are_read_in_short_in_full_and_in_another_banks_words():
    for header, usual, other in (
        (ALPHA, "Ημερομηνία", "Ημ/νία"),
        (ALPHA, "Αρ. συναλλαγής", "ΑΡΙΘΜΟΣ ΣΥΝΑΛΛΑΓΗΣ"),
        (ALPHA, "Πρόσημο ποσού", "Πρόσημο"),
        (ALPHA, "Αιτιολογία", "Περιγραφή"),
        (EUROBANK, "ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ", "Ημερομηνία κίνησης"),
        (EUROBANK, "ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ", "ΗΜ/ΝΙΑ"),
        (EUROBANK, "ΠΟΣΟ", "Ποσό (€)"),
        (PIRAEUS, "Ημ/νία Συναλλαγής", "Ημερ. Συναλλαγής"),
        (PIRAEUS, "Σχόλια / Κωδικός Αναφοράς", "Σχόλια"),
        (NBG, "Ημερομηνία;Valeur", "Ημ/νία;Ημ/νία αξίας"),
        (NBG, "Ποσό συναλλαγής;Χρέωση / Πίστωση", "Ποσό;Χ/Π"),
    ):
        stated = STATED * (header in (EUROBANK, PIRAEUS))
        assert read(header.replace(usual, other), *ROWS[header]) == ([-1_50, 1040_00], stated, []), other


def test_balances_are_read_from_the_running_column_in_either_order_or_from_rows_of_their_own():
    opening, closing = "Προηγούμενο υπόλοιπο:;200,00 Π", "Νέο υπόλοιπο 04/03/2026;1.238,50 EUR"
    dated = "02/03/2026;02/03/2026;ΠΡΟΗΓΟΥΜΕΝΟ ΥΠΟΛΟΙΠΟ;200,00;200,00"
    totals = ";;Σύνολο χρεώσεων;1,50;", ";;Σύνολο πιστώσεων;1.040,00;"
    for lines in (
        (EUROBANK, *ROWS[EUROBANK][::-1]),
        (PIRAEUS, *(row.replace("04/03", "03/03") for row in ROWS[PIRAEUS]), "Ημερομηνία Ενημέρωσης:;05/03/2026 09:00"),
        (EUROBANK, dated, *ROWS[EUROBANK]),
        (EUROBANK, *ROWS[EUROBANK], *totals),
        (
            EUROBANK,
            ROWS[EUROBANK][0],
            ";;Σε μεταφορά;;1.240,00",
            EUROBANK,
            ROWS[EUROBANK][1],
            ";;Νέο υπόλοιπο;;1.238,50",
        ),
        (opening, ALPHA, *ROWS[ALPHA], closing),
        (f"{opening};{closing}", NBG, *ROWS[NBG]),
        (ALPHA, ";;Νέο υπόλοιπο;;;;1.238,50;Π", *ROWS[ALPHA][::-1], ";02/03/2026;Αρχικό υπόλοιπο;;;;200,00;Π"),
    ):
        assert read(*lines) == ([-1_50, 1040_00], STATED, []), lines
    assert read("Αρχικό υπόλοιπο;838,50 Χ", NBG, *ROWS[NBG], "Τελικό υπόλοιπο;200,00")[1:] == ([(-838_50, 200_00)], [])


def test_a_payment_that_is_worded_like_a_balance_is_money(account):
    words = "ΠΡΟΗΓΟΥΜΕΝΟ ΥΠΟΛΟΙΠΟ"
    for header, rows in ROWS.items():
        assert read(header, *(row.replace("ΕΙΣΠΡΑΞΗ", words) for row in rows))[0] == [-1_50, 1040_00]
    assert read(EUROBANK, f"03/03/2026;03/03/2026;{words};56,00;56,00")[0] == [56_00]
    for row in (f"31/02/2026;;{words};56,00;", f";;{words} {rf(account)};56,00;", f";;{words};56,00;1.294,50"):
        with pytest.raises(BadFiles, match="row 4, column ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ"):
            read(EUROBANK, *ROWS[EUROBANK], row)


def test_an_export_that_lacks_a_row_or_has_none_is_not_taken_in_silence():
    third = "05/03/2026;05/03/2026;ΕΙΣΠΡΑΞΗ;10,00;1.248,50"
    assert (
        "come to 1050.00, but its balance goes from 200.00 to 1248.50" in read(EUROBANK, ROWS[EUROBANK][0], third)[2][0]
    )
    assert read(EUROBANK, "03/03/2026;03/03/2026;ΤΟΚΟΙ;0,00;200,00") == ([], [], ["The file has no transactions."])
    assert len(read(ALPHA)[2]) == 1
    with pytest.raises(BadFiles, match="Νόμισμα"):
        read(PIRAEUS, "ΕΙΣΠΡΑΞΗ;03/03/2026;;1.040,00;USD;1.240,00;EUR")
    assert "The total is 1.140,00" in read(EUROBANK, *ROWS[EUROBANK], ";;Σύνολο πιστώσεων;1.140,00;")[2][0]
    quiet = "Προηγούμενο υπόλοιπο 01/03/2026;200,00", ALPHA, "Νέο υπόλοιπο 04/03/2026;200,00"
    assert read(*quiet) == ([], [(200_00, 200_00)], [])


def test_an_export_says_what_it_read_and_whose_account_it_is(account):
    record_payment(account=account, amount=56_00, on=account.start.replace(month=3, day=3), reference="PX00000042")
    iban = "GR16 0110 1250 0000 0001 2300 695"
    row = f'ΕΜΒΑΣΜΑ;03/03/2026;"{rf(account)}\n56,00 EUR / PX00000042";56,00;EUR;56,00;EUR;Άλλα'
    report = import_text(f"ΟΨΕΩΣ: {iban}\nΠερίοδος: 01/03/2026 - 31/03/2026\n{PIRAEUS};Κατηγορία\n{row}")
    told = "\n".join([*report.notes, *report.what_was_read()])
    assert all(each in told for each in ("Money in: 56.00 EUR, money out: 0.00", "1 row, 1 day", "“Κατηγορία”"))
    assert str(BankStatement.objects.get()) == f"{iban.replace(' ', '')} 2026-03-01 – 2026-03-04"
    assert (balance(account), BankLine.objects.get().why) == (-56_00, "already_entered")

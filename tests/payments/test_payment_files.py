from datetime import date
from functools import partial

import pytest

from revma.contracts.lifecycle import terminate_account
from revma.core.importing import BadFiles
from revma.payments.payment_files import load_payments
from tests.making import open_account
from tests.payments.files import balance, camt, entry, rf, suspense, tx

HEADER = "date,supply,amount,reference\n"
ROW = "2026-02-10,712345678,50.00,"


@pytest.fixture
def enter(load):
    return partial(load, loader=load_payments)


def test_a_greek_spreadsheet_gives_the_same_payments_as_a_clean_file(account, enter):
    enter(HEADER + "2026-02-10,712345678,1550.00,A\n")
    greek = "Πληρωμές\r\nΗΜΕΡΟΜΗΝΙΑ;Παροχή;Ποσό;Αναφορά\r\n10/2/2026;7 12345678-01;1.550,00;A\r\n"
    assert enter(greek, encoding="cp1253").unchanged == 1
    assert [(each.day, each.amount) for each in account.entries.all()] == [(date(2026, 2, 10), -1550_00)]


@pytest.mark.parametrize(("reference", "total"), [("", 100_00), ("A", 50_00)])
def test_rows_alike_are_two_payments_unless_they_share_a_reference(account, enter, reference, total):
    file = HEADER + f"{ROW}{reference}\n" * 2
    enter(file, file)
    assert balance(account) == -total


def test_every_bad_row_is_named_and_nothing_is_stored(account, enter):
    with pytest.raises(BadFiles) as refusal:
        enter(HEADER + f"{ROW}\n2026-02-10,799999999,5,\n2026-02-10,712345678,-5,\n2026-02-30,712345678,5,\n")
    assert [(each.row, each.column) for each in refusal.value.problems] == [(3, "supply"), (4, "amount"), (5, "date")]
    assert balance(account) == 0


def test_the_tax_number_tells_a_former_customer_from_the_next(account, enter):
    terminate_account(account=account, last_day=date(2026, 1, 15))
    successor = open_account(start=date(2026, 1, 16), supply="712345678")
    enter(f"date,supply,amount,tax_id\n{ROW}{account.customer.tax_id}\n2026-02-10,712345678,7,\n")
    assert (balance(account), balance(successor)) == (-50_00, -7_00)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("named", [True, False])
def test_a_payment_in_a_table_and_in_a_bank_file_counts_once(account, load, enter, order, named):
    bank = camt(entry("50.00", tx(code=rf(account) if named else ""), ref="A", day="2026-02-11"))
    for importer, file in [(enter, f"{HEADER}{ROW}A\n"), (load, bank)][::order] * 2:
        importer(file)
    assert (balance(account), suspense()) == (-50_00, 0)


@pytest.mark.parametrize("order", [1, -1])
def test_either_of_a_payments_two_bank_references_names_it(account, load, enter, order):
    bank = camt(entry("50.00", tx(code=rf(account), ref="OF-TRANSACTION"), ref="OF-ENTRY"))
    for importer, file in [(enter, f"{HEADER}{ROW}OF-ENTRY\n"), (load, bank)][::order]:
        importer(file)
    assert balance(account) == -50_00


def test_a_row_that_gives_a_bank_payment_to_another_supply_is_refused(account, load, enter):
    load(camt(entry("50.00", tx(code=rf(open_account())), ref="A")))
    with pytest.raises(BadFiles, match="row 2, column reference"):
        enter(f"{HEADER}{ROW}A\n")

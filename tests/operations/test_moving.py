import json

import pytest

from tests.faults.books import ACCOUNTS, BILL, assert_sound
from tests.faults.harness import bills_in

FEBRUARY = ("run_billing", "--through", "2026-02-28", "--on", "2026-03-03")
EXPORTS = [("export_bills",), ("export_balances", "--on", "2026-03-01"), ("export_holds",), ("export_points",)]
EVERY_ROW = ("dumpdata", "--all", "--format", "jsonl")


@pytest.mark.long
def test_everything_moves_to_postgres_and_billing_goes_on_as_it_would_have(install):
    old, new = install("sqlite"), install("postgres", empty=True)
    old.sql(r"UPDATE contracts_customer SET name = 'Tab' || char(9, 10) || '\N \ ''«Ώ»' WHERE id = 3")
    old.run(*BILL)
    old.run("attach_file", "docs/pictures/bill.png", "--account", "#3")
    old.run("shell", "-c", "from django.contrib.auth.models import User; User.objects.create_user('sample')")
    old.sql("INSERT INTO core_alert (id, key, message) VALUES (70, 'gone', '')")
    old.sql("DELETE FROM core_alert")

    assert "Moved" in new.run("move_to_postgres", old.sqlite_file).output
    for before, after in [(old.start(*words), new.start(*words)) for words in EXPORTS]:
        assert before.finish().output == after.finish().output
    before, after = old.start(*EVERY_ROW), new.start(*EVERY_ROW)
    assert rows_in(before) == rows_in(after)
    assert new.sql("INSERT INTO core_alert (key, message) VALUES ('next', '') RETURNING id") == [(71,)]

    for run in [old.start(*FEBRUARY), new.start(*FEBRUARY)]:
        run.finish()
    bills = bills_in(old.start("export_bills"))
    assert len(bills) > 1.9 * ACCOUNTS
    assert_sound(new, bills, send=False)
    assert "in use" in new.run("move_to_postgres", old.sqlite_file, status=1).log


def rows_in(dump):
    return sorted(json.dumps(json.loads(line), sort_keys=True) for line in dump.finish().output.split("\n")[:-1])


@pytest.mark.long
def test_a_move_that_cannot_be_whole_moves_nothing_and_can_be_tried_again(install):
    old, new = install("sqlite"), install("postgres", empty=True).with_tables()
    move = ("move_to_postgres", old.sqlite_file)
    assert "Set DATABASE_URL" in old.run(*move, status=1).log
    assert "no SQLite database" in new.run("move_to_postgres", status=1).log

    old.sql("CREATE TABLE notes (text)")
    assert "these tables: notes" in new.run(*move, status=1).log
    old.sql("DROP TABLE notes")

    old.sql("UPDATE metering_reading SET day = 'soon' WHERE id = 9")
    assert "a row of metering_reading" in new.run(*move, status=1).log
    assert new.count("contracts_account") == 0
    assert new.count("pg_trigger WHERE tgname = 'billing_bill_guard'") == 1

    old.sql("UPDATE metering_reading SET day = '2026-01-31' WHERE id = 9")
    new.run(*move)
    assert new.count("contracts_account") == ACCOUNTS

"""Runs beside each other, and beside staff. Each race is also run with the lock on accounts taken out."""

import contextlib
from pathlib import Path

import pytest

from tests.faults import gates
from tests.faults.books import ACCOUNTS, BILL, IN_THIRD_BATCH, assert_sound, stop_inside_third_batch
from tests.servers import wait_until

UNLOCKED = "tests.faults.unlocked"


def six_runs(revma, launcher="manage"):
    """All six are inside a batch of the same accounts before any commits."""
    gate = gates.Gate(revma, gates.BEFORE_NUMBERING)
    runs = [revma.start(*BILL, launcher=launcher) for _ in range(6)]
    wait_until(lambda: gates.waiting(revma) == 6, "all six to be inside their first batch")
    gate.open()
    return runs


def assert_share_the_book(runs):
    statuses = [run.wait() for run in runs]
    assert statuses == [0] * 6, "a run failed"
    assert sum(int(run.output.split()[1]) for run in runs) == ACCOUNTS


@pytest.mark.parametrize("kind", ["postgres", "cluster"])
def test_six_runs_at_once_bill_each_account_once(install, undisturbed, kind):
    revma = install(kind, REVMA_BATCH_SIZE=ACCOUNTS if kind == "cluster" else 10)
    if kind == "cluster":
        revma.worker("--concurrency=6")
    assert_share_the_book(six_runs(revma))
    assert_sound(revma, undisturbed)


def test_without_the_lock_six_runs_collide_and_only_the_unique_constraint_stops_them(install, undisturbed):
    revma = install("postgres")
    with pytest.raises(AssertionError, match="a run failed"):
        assert_share_the_book(six_runs(revma, UNLOCKED))
    errors = [error for (error,) in revma.sql("SELECT error FROM billing_batch WHERE error <> ''")]
    assert len(errors) >= 5
    assert all("one_live_bill_per_cut_off" in error for error in errors)
    assert_sound(revma, undisturbed)


def test_without_the_lock_and_the_constraint_accounts_are_billed_twice_and_the_audit_says_so(install):
    revma = install("postgres", REVMA_BATCH_SIZE=ACCOUNTS)
    revma.sql("ALTER TABLE billing_livebill DROP CONSTRAINT one_live_bill_per_cut_off")
    for run in six_runs(revma, UNLOCKED):
        run.finish()
    assert revma.count("billing_bill") == 6 * ACCOUNTS
    assert "Findings" in revma.run("audit", status=1).log


def test_six_runs_at_once_on_sqlite_bill_each_account_once(install, undisturbed):
    revma = install("sqlite")

    def has_it_open(run):
        with contextlib.suppress(FileNotFoundError):  # a file was closed while we looked
            return any(link.readlink() == revma.sqlite_file for link in Path(f"/proc/{run.pid}/fd").iterdir())

    gate = revma.connect()
    gate.execute("BEGIN IMMEDIATE")
    runs = [revma.start(*BILL) for _ in range(6)]
    wait_until(lambda: all(map(has_it_open, runs)), "all six to ask for the write lock")
    gate.close()
    assert_share_the_book(runs)
    assert_sound(revma, undisturbed)


def table(revma, name, *rows):
    path = revma.folder / name
    path.write_text("\n".join(rows))
    return path


def changes(revma, supply):
    """A payment, a reading of 20 January and a termination on that day, as three imports."""
    account = (
        f"contracts_account JOIN contracts_supplypoint point ON point.id = supply_id WHERE point.number = '{supply}'"
    )
    ((day, night),) = revma.sql(f"SELECT opening_day_wh, opening_night_wh FROM {account}")
    reading = f"{supply},2026-01-20,{day // 1000 + 150},{night // 1000 or ''}"
    return [
        ("import_payments", table(revma, f"{supply}-paid.csv", "date,supply,amount", f"2026-02-01,{supply},40")),
        ("import_readings", table(revma, f"{supply}-read.csv", "supply,date,day,night", reading)),
        ("import_events", table(revma, f"{supply}-ended.csv", "date,supply,event", f"2026-01-20,{supply},ended")),
    ]


def test_changes_during_a_run_count_as_wholly_before_or_after_each_bill(install):
    ahead, inside = "700000041", "700000022"
    serial, revma = install("sqlite"), install("cluster")
    for change in changes(serial, ahead):
        serial.run(*change)
    serial.run(*BILL)
    expected = serial.bills()

    revma.worker()
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL))
    for change in changes(revma, ahead) + changes(revma, inside)[:2]:
        revma.run(*change)
    gate.open()
    command.finish()

    of = {bill["supply"]: bill for bill in expected}
    assert (of[ahead]["kind"], of[ahead]["kwh"], of[ahead]["balance_before"]) == ("final", "150", "-40.00")
    assert of[inside]["balance_before"] == "0.00"
    assert_sound(revma, expected)
    assert revma.count("ledger_entry WHERE kind = 'payment'") == 2
    assert revma.count("metering_reading WHERE day = '2026-01-20'") == 2


def assert_no_day_is_cleared_after_the_end(revma, launcher):
    """The account is ended on the 20th while a batch that clears it through the 31st has not yet committed."""
    gate = gates.Gate(revma, gates.BEFORE_NUMBERING)
    command = revma.start(*BILL, launcher=launcher, REVMA_BATCH_SIZE=ACCOUNTS)
    assert "billing_billline" in gates.written_by(revma, gate.arrival())
    ending = revma.start(*changes(revma, IN_THIRD_BATCH)[2], launcher=launcher)
    wait_until(lambda: gates.waiting(revma) == 2 or not ending.running, "the termination to wait or to end")
    gate.open()
    command.finish()
    ending.wait()
    bills = "billing_bill bill JOIN contracts_account account ON account.id = account_id"
    assert not revma.count(f"{bills} WHERE kind = 'clearing' AND bill.last_day > account.last_day"), (
        "billed past the end"
    )
    return ending


def test_a_termination_waits_for_the_batch_and_then_sees_its_bill(install, undisturbed):
    revma = install("postgres")
    ending = assert_no_day_is_cleared_after_the_end(revma, "manage")
    assert "cleared through 2026-01-31" in ending.finish(status=1).log
    assert_sound(revma, undisturbed)


def test_without_the_lock_a_termination_slips_under_the_bill(install):
    with pytest.raises(AssertionError, match="billed past the end"):
        assert_no_day_is_cleared_after_the_end(install("postgres"), UNLOCKED)

"""Billing by cycle day is planned once, with no one watching, so it has to mend itself."""

from tests.faults import gates
from tests.faults.books import ACCOUNTS, assert_sound, stop_inside_third_batch

CYCLES = ("run_cycles", "--on", "2026-02-03")
NEXT_DAY = ("run_cycles", "--on", "2026-02-04")


def on_one_cycle(install):
    revma = install("postgres")
    revma.sql("UPDATE contracts_account SET cycle_day = 31")
    return revma


def test_a_crash_while_planning_or_billing_a_cycle_does_not_skip_it(install, undisturbed):
    revma = on_one_cycle(install)
    revma.run("run_cycles", "--on", "2026-02-02")
    gate = gates.Gate(revma, "LOCK TABLE billing_batch IN SHARE MODE")
    planning = revma.start(*CYCLES)
    assert "jobs_jobmark" in gates.written_by(revma, gate.arrival())
    planning.kill()
    gate.open()

    billing, gate = stop_inside_third_batch(revma, lambda: revma.start(*CYCLES))
    session = gate.arrival()
    billing.kill()
    revma.sql(f"SELECT pg_terminate_backend({session}, 60000)")
    gate.open()
    revma.run(*NEXT_DAY, REVMA_STALL_SECONDS=0)
    assert_sound(revma, undisturbed)


def test_a_failed_batch_of_a_cycle_is_tried_again_until_it_is_billed(install, undisturbed):
    revma = on_one_cycle(install)
    revma.sql("ALTER TABLE billing_bill ADD CONSTRAINT fault CHECK (supply <> '700000021')")
    log = revma.run(*CYCLES, status=1).log
    assert "CheckViolation (23514, billing_bill, fault)" in log
    assert not [word for word in ("Δοκιμαστική", "700000021", "99000021", "Δείγματος") if word in log]

    revma.run(*NEXT_DAY, REVMA_RETRY_SECONDS=0)
    assert revma.count("billing_bill") == ACCOUNTS - 10
    assert revma.sql("SELECT key FROM core_alert WHERE cleared_at IS NULL") == [("billing",)]

    revma.sql("ALTER TABLE billing_bill DROP CONSTRAINT fault")
    revma.run(*NEXT_DAY, REVMA_RETRY_SECONDS=0)
    assert revma.count("core_alert WHERE cleared_at IS NULL") == 0
    assert_sound(revma, undisturbed)

import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from threading import Event

import pytest
from django.db import IntegrityError, connection, connections, transaction
from django.utils import translation

from revma.actions.approvals import approve_request
from revma.actions.models import Act
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import Bill, BillLine
from revma.billing.runs import plan_run, work_on
from revma.contracts.shipping import install_shipped
from revma.core.events import acting_as
from revma.core.guards import check_guards, guards_lifted, install_guards, remove_date_guards
from revma.core.refusals import Refused
from revma.jobs import closing
from revma.jobs.audit import audit
from revma.jobs.closing import close_month, reopen_month
from revma.jobs.daily import run_daily
from revma.jobs.month_end import STEPS
from revma.ledger.actions import record_payment, reverse_payment
from revma.ledger.balances import position_of
from revma.ledger.closed import closed_through
from revma.ledger.models import ClosedMonth, Entry
from revma.payments.arrears.interest import set_interest_rate
from tests.billing.running import assert_books_in_order, cleared, d, pay, read, run, steady_prices
from tests.commands import command, refusal
from tests.making import open_account


@pytest.fixture
def bill(db):
    """January's, issued on 3 February."""
    steady_prices()
    return cleared(open_account(), 1)


def close(month="2026-02"):
    return command("close_month", month, "--on", "2026-06-05")


def journal(month):
    return command("export_journal", "--month", month)


def test_closing_names_what_is_open_and_locks_the_earlier_months_too(bill):
    read(bill.account, "2026-02-28", 100)  # it runs backwards
    run("2026-02-28")
    told = close("2026-03")
    assert "closed through 2026-03-31" in told
    assert "Accounts held from billing: 1." in told
    assert "The daily job has not run through 2026-03-31." in told
    assert [str(each) for each in ClosedMonth.objects.order_by("pk")] == ["2026-02", "2026-03"]
    assert close("2026-02") == "The books are closed through 2026-03-31.\n"


def test_a_month_that_has_not_ended_or_has_findings_stays_open(bill):
    assert "has not ended" in refusal("close_month", "2026-02", "--on", "2026-02-28")
    with guards_lifted():
        BillLine.objects.filter(bill=bill, code="fixed").update(amount=1)
    told = refusal("close_month", "2026-02")
    assert bill.number in told
    assert "The daily job has not run" in told
    assert not ClosedMonth.objects.exists()


def test_no_run_or_document_is_dated_in_a_closed_month(bill):
    supply = bill.supply
    command("write_off_debt", supply, "Made up", "--amount", "1", "--on", "2026-02-27")
    written_off = Entry.objects.get(kind="write_off")
    close()
    before = journal("2026-02")
    for words in (
        ("run_billing", "--through", "2026-02-27"),
        ("run_daily",),
        ("run_cycles",),
        ("cancel_bill", bill.number, "--reason", "Made up"),
        ("bill_account", supply, "2026-02-27"),
        ("release_holds",),
        ("adjust_balance", supply, "5", "Made up"),
        ("write_off_debt", supply, "Made up"),
        ("reinstate_debt", written_off.pk, "Made up"),
    ):
        assert "2026-02-28 is in a closed month" in refusal(*words, "--on", "2026-02-28"), words
    cancel_and_rebill(bill=bill, reason="Made up", on=d("2026-03-01"))
    assert journal("2026-02") == before
    assert_books_in_order()


def test_a_run_that_was_planned_before_the_closing_issues_nothing(bill):
    planned = plan_run(through=d("2026-02-28"), on=d("2026-02-28"))
    assert "Runs under way, which closing would stop: 1." in close()
    work_on(planned.batches.get().pk)
    assert "closed month" in planned.batches.get().error
    assert Bill.objects.count() == 1


def test_the_database_itself_refuses_a_row_in_a_closed_month(bill):
    close()
    with pytest.raises(IntegrityError, match="ledger_entry is dated in a closed month"), transaction.atomic():
        Entry.objects.create(kind="payment", day=d("2026-02-28"), amount=0)
    bill.pk, bill.number, bill.sequence = None, "A-2026-0000002", 2
    bill.entry = Entry.objects.create(kind="bill", day=d("2026-03-01"), amount=0)
    with pytest.raises(IntegrityError, match="billing_bill is dated in a closed month"), transaction.atomic():
        bill.save()


def test_the_audit_finds_a_missing_guard_and_a_changed_journal(bill):
    payment = pay(bill, days_late=10)
    close()
    with guards_lifted():
        Entry.objects.filter(pk=payment.pk).update(day=d("2026-01-20"))
    assert "The journal of 2026-01 has changed since the month was closed." in audit()
    with guards_lifted():
        Entry.objects.filter(pk=payment.pk).update(day=d("2026-02-20"))
    assert "The journal of 2026-02 has changed since the month was closed." in audit()
    remove_date_guards()
    assert len(list(check_guards())) == 2


def test_a_payment_learnt_late_keeps_its_value_date_and_is_booked_in_the_open_month(bill):
    close()
    before = journal("2026-02")
    payment = pay(bill)
    assert (payment.day, payment.booked_on) == (bill.due_on, d("2026-03-01"))
    assert position_of(bill.account, d("2026-02-28")).paid_on_time(bill.number)
    assert journal("2026-02") == before
    assert f"2026-03-01,{payment.pk},payment" in journal("2026-03")
    assert f"value date {bill.due_on}" in journal("2026-03")
    assert_books_in_order()


def test_money_learnt_late_says_where_it_is_booked_and_leaves_the_closed_months_reports(bill, tmp_path):
    def reports():
        names = ("aged-debt", "guarantees")
        return [command("report", name, "--through", "2026-02-28", "--format", "csv") for name in names]

    close()
    before = reports()
    assert "booked on 2026-03-01" in command("record_payment", bill.supply, "10", "--on", "2026-02-20")
    (brought := tmp_path / "contracts.csv").write_text(
        "supply,tax_id,name,tariff,start,category,kva,annual_kwh,billed_through,opening_balance,guarantee_held\n"
        "199999999,990001011,Sample,home-easy,2026-01-01,G1,8,3600,2026-01-31,120,50\n"
    )
    command("import_contracts", brought)
    assert reports() == before
    assert all(
        "199999999" in command("report", name, "--through", "2026-03-01") for name in ("aged-debt", "guarantees")
    )


def test_closing_the_running_month_by_a_later_business_date_is_doubted(bill, monkeypatch):
    monkeypatch.setattr(closing, "today", lambda: d("2026-02-25"))
    assert "Today is in a month" in refusal("close_month", "2026-02", "--on", "2026-03-01", "--strict")
    assert "Today is in a month" not in close("2026-01")


def test_a_return_is_never_booked_before_its_payment(bill):
    close()
    payment = pay(bill)
    reopen_month(month=d("2026-02-01"), reason="Made up", on=d("2026-06-05"))
    assert reverse_payment(entry=payment, reason="Made up", on=d("2026-02-27")).booked_on == d("2026-03-01")


def test_interest_that_a_closed_month_missed_is_charged_in_an_open_one(bill):
    set_interest_rate(percent=Decimal("36.5"), valid_from=d("2026-01-01"))
    close("2026-03")
    assert not run_daily(on=d("2026-04-02")).failures
    interest = Entry.objects.get(kind="interest")
    assert interest.day == d("2026-04-01")
    assert interest.amount == pytest.approx(bill.total * (d("2026-03-31") - bill.due_on).days / 1000, abs=1)


def test_reopening_waits_for_a_second_person_and_opens_the_later_months_too(bill):
    close("2026-04")
    assert "is not closed" in refusal("reopen_month", "2026-05", "Made up")
    assert "waits for a second person" in command("reopen_month", "2026-03", "Made up")
    assert closed_through() == d("2026-04-30")
    request = Act.objects.get(state=Act.State.WAITING)
    with acting_as(request.by), pytest.raises(Refused, match="their own"):
        approve_request(approval=request)
    with acting_as("another"):
        approve_request(approval=request)
    assert closed_through() == d("2026-02-28")
    assert cleared(bill.account, 2).issued_on == d("2026-03-03")


@pytest.mark.django_db(transaction=True)
def test_a_payment_that_comes_while_the_month_closes_is_booked_in_the_next(monkeypatch):
    """Without the lock it would be booked in February, after the journal's digest was taken."""
    install_shipped()
    install_guards()
    account, paid = open_account(), Event()

    def late_payment():
        try:
            return record_payment(account=account, amount=100, on=d("2026-02-20"))
        finally:
            paid.set()
            connections.close_all()

    with ThreadPoolExecutor(1) as other:
        # SQLite's test database is in memory, where a second connection fails instead of waiting.
        at_once, payments = connection.vendor == "postgresql", []

        def audit_meanwhile():
            if at_once:
                payments.append(other.submit(late_payment))
                paid.wait(0.5)
            return iter(())

        monkeypatch.setattr(closing, "audit", audit_meanwhile)
        close_month(month=d("2026-02-01"), on=d("2026-03-05"))
        (payment,) = payments or [other.submit(late_payment)]
        assert payment.result().booked_on == d("2026-03-01")


def test_the_manual_has_the_same_checklist_as_the_page():
    manual = (Path(__file__).parents[2] / "docs/accounting.md").read_text()
    with translation.override("en"):
        titles = [str(step.title) for step in STEPS.values()]
    assert re.findall(r"^\| \d+ \| ([^|]+) \| \S.* \|$", manual, re.MULTILINE) == titles

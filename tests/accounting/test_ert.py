"""ΕΡΤ's lists and arrears, on made-up accounts whose November bill of 2025 has 2.96 € of ΕΡΤ."""

from datetime import date
from decimal import Decimal

import pytest

from revma.accounting.ert.handing_over import hand_over_ert, open_in
from revma.accounting.models.returns import ErtHandover, HandedErt
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill, cancel_bill, rebill
from revma.billing.holds import bill_account
from revma.cases.handling import dispute_bill
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Notice, Supplier
from revma.contracts.rates import add_municipality
from revma.core.refusals import Refused
from revma.grid.models import GridRequest
from revma.insight.reports import make_report
from revma.jobs.closing import close_month
from revma.ledger.actions import record_payment
from revma.ledger.balances import book_totals, position_of
from revma.ledger.models import Entry
from revma.payments.arrears.debtors import debtors_among
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.plans import agree_plan, cancel_plan
from revma.payments.arrears.write_offs import write_off
from revma.payments.debits.collecting import collect_debits
from revma.pricing.money import divide
from revma.pricing.period import DAY, Period
from tests.backoffice.office import IBAN, signed_in
from tests.billing.running import assert_books_in_order, change, d, last_bill, pay, read, run, steady_prices
from tests.commands import command, refusal
from tests.making import open_account

pytestmark = pytest.mark.django_db
ON, ERT = d("2026-04-20"), 296


def november(count=1, **details):
    steady_prices()
    accounts = [open_account(start=d("2025-11-01"), **details) for _ in range(count)]
    for account in accounts:
        read(account, "2025-11-30", 300)
    run("2025-11-30")
    return [last_bill(account) for account in accounts]


def rows(name, last_day="2025-12-31", *keys):
    page = make_report(name=name, on=ON, last_day=d(last_day)).page()
    assert page.title in command("report", name, "--through", last_day)
    assert len(command("report", name, "--through", last_day, "--format", "csv").splitlines()) == len(page.rows) + 2
    places = [[column.key for column in page.columns].index(key) for key in keys]
    return [tuple(row[at] for at in places) if keys else row for row in page.rows]


def balance(bill):
    return position_of(bill.account, date.max).balance


@pytest.fixture
def handed():
    (bill,) = november()
    hand_over_ert(year=2025, on=ON)
    return bill


def test_only_overdue_ert_that_nothing_else_accounts_for_is_handed_over_and_only_once():
    unpaid, half, paid, planned, disputed, debited, cancelled = november(7)
    pay(half, short=half.total // 2)
    pay(paid)
    agree_plan(account=planned.account, instalments=2, first_due=ON, on=ON)
    dispute_bill(bill=disputed, amount=100, subject="Made up", on=d("2026-01-10"))
    cancel_bill(bill=cancelled, reason="Made up", on=ON)
    Supplier.objects.update(name="Sample supplier", iban=IBAN, creditor_id="DE98ZZZ09999999999")
    confirm_mandate(
        mandate=request_mandate(account=debited.account, iban=IBAN, on=debited.issued_on), on=debited.issued_on
    )
    assert collect_debits(on=ON - DAY)
    read(unpaid.account, "2025-12-31", 600)
    bill_account(account=unpaid.account, through=d("2025-12-31"), on=d("2026-01-03"))  # issued in 2026

    asked = ("hand_over_ert", 2025, "--on", ON)
    assert "4.44 €. Bills: 2. Accounts: 2." in command(*asked, "--dry-run")
    assert not ErtHandover.objects.exists()
    told = command(*asked)
    assert rows("ert-handed-over", "2025-12-31", "bill", "tax_id", "overdue_from", "amount") == [
        (bill.number, bill.tax_id, bill.due_on + DAY, amount) for bill, amount in ((unpaid, ERT), (half, ERT // 2))
    ]
    entries = Entry.objects.count()
    again = command("hand_over_ert", 2025, "--on", "2026-06-01")
    assert again.startswith(told.splitlines()[0])
    assert "already been handed over" in again
    assert Entry.objects.count() == entries
    assert "took in the earlier years" in refusal("hand_over_ert", 2024, "--on", ON)
    letter = Notice.objects.get(kind="ert", account=unpaid.account)
    assert unpaid.number in letter.body
    assert "2,96 €" in letter.subject

    march, april = (Period.month_of(d(day)) for day in ("2027-03-01", "2027-04-01"))
    assert list(open_in(march)) == []
    assert "list for 2026 was due on 2027-04-30" in next(open_in(april))
    cancel_plan(plan=planned.account.plans.get(), reason="Made up", on=april.start)
    items = hand_over_ert(year=2026, on=april.start).items.all()
    assert {item.bill for item in items} == {last_bill(unpaid.account), planned, debited}
    assert list(open_in(april)) == []
    assert_books_in_order()


def test_a_handover_needs_an_ended_year_and_an_open_month():
    november()
    with pytest.raises(Refused, match="2026 has not ended"):
        hand_over_ert(year=2026, on=ON)
    close_month(month=ON.replace(day=1), on=d("2026-05-01"))
    with pytest.raises(Refused, match="closed month"):
        hand_over_ert(year=2025, on=ON)


def test_what_is_handed_over_is_not_asked_for_again_and_is_not_paid_on_time(handed):
    account, rest = handed.account, handed.total - ERT
    assert debtors_among([account.pk], ON + DAY)[0].overdue == rest
    set_interest_rate(percent=Decimal("36.5"), valid_from=d("2026-05-01"))
    charge_interest(on=d("2026-06-01"))
    interest = account.entries.get(kind="interest").amount
    assert interest == divide(rest * 31, 1000)
    run("2026-05-31")
    assert last_bill(account).balance_before == rest + interest
    record_payment(account=account, amount=rest, on=d("2026-06-05"))
    position = position_of(account, date.max)
    assert (position.bills[handed.number].unpaid, position.paid_on_time(handed.number)) == (0, False)
    operator = signed_in()
    operator.cookies["django_language"] = "en"
    statement = operator.get(url("statement", account.pk), {"first_day": "1/1/2026", "last_day": "1/7/2026"})
    assert "ΕΡΤ handed over to the tax authority" in statement.text
    assert "</a> handed over to the tax authority" in operator.get(url("account", account.pk)).text


def test_paying_the_whole_old_amount_leaves_the_customer_in_credit_even_after_a_rebill(handed):
    record_payment(account=handed.account, amount=handed.total, on=ON + DAY)
    assert balance(handed) == -ERT
    cancel_and_rebill(bill=handed, reason="Made up", on=ON + 2 * DAY)
    assert (balance(handed), rows("ert-taken-back")) == (-ERT, [])
    assert_books_in_order()


def test_a_rebill_without_ert_takes_the_handover_back_and_leaves_its_list(handed):
    as_handed = rows("ert-handed-over")
    change(handed.account, "2025-11-01", ert_reason="worship")
    cancel_bill(bill=handed, reason="Made up", on=ON + DAY)
    record_payment(account=handed.account, amount=100, on=ON + DAY)
    assert rows("ert-taken-back") == []
    (new,) = rebill(account=handed.account, on=ON + 2 * DAY).bills
    assert balance(handed) == new.total - 100
    assert rows("ert-taken-back", "2025-12-31", "bill", "date", "taken_back") == [(handed.number, ON + 2 * DAY, ERT)]
    assert rows("ert-handed-over") == as_handed
    assert "to report to ΕΡΤ: 1." in next(open_in(Period.month_of(ON)))
    assert Notice.objects.filter(kind="ert").count() == 2
    assert_books_in_order()


def test_an_exemption_learnt_late_is_credited_once_and_an_ordinary_bill_takes_nothing_back(handed):
    account = handed.account
    read(account, "2026-04-30", 1500)
    run("2026-04-30")
    assert rows("ert-taken-back") == []
    change(account, "2025-11-01", ert_exempt=True)
    read(account, "2026-05-31", 1800)
    run("2026-05-31")
    assert rows("ert-taken-back", "2025-12-31", "taken_back") == [(ERT,)]
    assert book_totals(Period(date.min, date.max))["ert"] == 0
    assert_books_in_order()


def test_payments_learnt_late_take_back_their_share_in_the_open_month_before_any_write_off_is_restored(handed):
    written_off = write_off(account=handed.account, reason="Made up", on=ON + DAY)
    assert (written_off.amount, HandedErt.objects.get().taken_back) == (ERT - handed.total, 0)
    close_month(month=ON.replace(day=1), on=d("2026-05-01"))
    april = command("export_journal", "--month", "2026-04")
    half = pay(handed, short=handed.total // 2)
    assert (HandedErt.objects.get().taken_back, balance(handed)) == (ERT // 2, 0)
    assert_books_in_order()
    pay(handed, short=-half.amount)
    assert rows("ert-taken-back", "2025-12-31", "date", "taken_back") == [(d("2026-05-01"), ERT)]
    assert (balance(handed), position_of(handed.account, date.max).paid_on_time(handed.number)) == (0, True)
    assert command("export_journal", "--month", "2026-04") == april
    assert_books_in_order()


def test_the_yearly_list_is_as_booked_by_the_years_end_and_carries_arrears_into_the_next():
    on_time, late, next_year = november(3)
    pay(on_time)
    pay(late, days_late=2)
    close_month(month=d("2025-12-01"), on=d("2026-01-01"))
    pay(next_year, days_late=3)
    keys, due = ("bill", "overdue_from", "collected_on", "billed", "collected", "uncollected"), late.due_on
    assert rows("ert-list", "2025-12-31", *keys) == [
        (on_time.number, None, due, ERT, ERT, 0),
        (late.number, due + DAY, due + 2 * DAY, ERT, ERT, 0),
        (next_year.number, due + DAY, None, ERT, 0, ERT),
    ]
    assert rows("ert-list", "2026-12-31", *keys) == [(next_year.number, due + DAY, due + 3 * DAY, ERT, ERT, 0)]


def test_exempt_supplies_are_listed_by_reason_as_the_years_bills_knew_them():
    unexplained, other = november(2, ert_exempt=True)
    church = open_account(start=d("2025-11-01"))
    change(other.account, "2025-11-01", ert_exempt=False)
    cancel_and_rebill(bill=other, reason="Made up", on=d("2025-12-04"))
    read(church, "2025-11-30", 300)
    run("2025-11-30")
    change(church, "2025-11-21", ert_reason="worship")
    read(church, "2025-12-20", 500)
    bill_account(account=church, through=d("2025-12-20"), on=d("2025-12-23"))
    change(unexplained.account, "2025-11-11", ert_reason="farm")
    assert rows("ert-exempt", "2025-12-31", "item", "supply", "first_day", "last_day") == [
        ("Irrigation or livestock", unexplained.supply, d("2025-11-11"), d("2025-11-30")),
        ("A place of worship or a cemetery", church.supply.number, d("2025-11-21"), d("2025-12-20")),
        ("No reason is recorded", unexplained.supply, d("2025-11-01"), d("2025-11-10")),
    ]


def test_municipal_charges_are_listed_three_months_after_a_disconnection_that_nobody_asked_to_undo():
    add_municipality(code="made-up", name="Made up")
    bills = left, asked, too_late, paid = november(4, area_m2=Decimal(73), dt_rate=Decimal(2), municipality="made-up")

    def request(bill, kind, day, state):
        days = dict.fromkeys(("raised_on", "due_on", "closed_on"), d(day))
        GridRequest.objects.create(account=bill.account, kind=kind, state=state, **days)

    for bill in bills:
        request(bill, "disconnection", "2026-01-15", "done")
    request(asked, "reconnection", "2026-04-15", "sent")
    request(too_late, "reconnection", "2026-04-16", "sent")
    request(left, "reconnection", "2026-02-01", "called_off")
    pay(paid)
    write_off(account=left.account, reason="Made up", on=ON)
    assert rows("municipal-unpaid", "2026-04-01", "municipality", "supply", "dt", "unpaid") == [
        ("Made up", bill.supply, 1200, 1200) for bill in (left, too_late)
    ]
    assert rows("municipal-unpaid", "2026-03-01") == rows("municipal-unpaid", "2026-05-01") == []

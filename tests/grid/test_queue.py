import csv
import io
from datetime import timedelta

import pytest
from python_calamine import CalamineWorkbook

from revma.contracts.accounts import rename_customer
from revma.contracts.late import rebill_asked
from revma.contracts.lifecycle import terminate_account, withdraw_contract
from revma.core.refusals import Refused
from revma.grid import needs
from revma.grid.models import GridRequest, GridTable
from revma.grid.queue import (
    call_off_grid_request,
    follow_the_book,
    request_cessation,
    request_disconnection,
    request_reconnection,
    request_representation,
)
from revma.grid.sending import send_grid_requests, table_rows
from revma.jobs.daily import run_daily
from revma.ledger.actions import record_payment, reverse_payment
from revma.metering.ending import move_end
from revma.payments.arrears.plans import agree_plan
from revma.payments.arrears.write_offs import write_off
from revma.pricing.facts import Counts
from revma.pricing.period import DAY
from tests.backoffice.office import billed_account, former_account
from tests.billing.running import assert_books_in_order, d, last_bill, run, steady_prices
from tests.commands import command, refusal
from tests.grid.asking import ON, accepted, answer, disconnected, listed, sent
from tests.making import open_account

pytestmark = pytest.mark.django_db


def queue():
    return [(each.account, each.kind) for each in GridRequest.objects.open().order_by("pk")]


def stale(on=ON):
    return list(needs.overtaken(GridRequest.objects.all(), on).values())


def ended(account, last_day):
    terminate_account(account=account, last_day=d(last_day))
    return account


def test_representation_that_is_done_starts_the_supply_on_its_day_and_reading():
    steady_prices()
    account = accepted(category="Γ1Ν", annual_night_wh=1_000_000)
    request = request_representation(account=account, on=ON)
    assert request.due_on == ON + timedelta(21)
    with pytest.raises(Refused, match="already has such a request"):
        request_representation(account=account, on=ON)
    with pytest.raises(Refused, match="has not been sent"):
        answer(request)
    answer(sent(request), "refused", cause="Wrong ΑΦΜ")
    assert (GridRequest.objects.unmended().get().cause, follow_the_book(on=ON)) == ("Wrong ΑΦΜ", 0)

    again = sent(request_representation(account=account, on=ON))
    with pytest.raises(Refused, match="night register's count is missing"):
        answer(again, day=d("2026-03-10"), reading=Counts(500_000, None))
    assert answer(again, day=d("2026-03-10"), reading=Counts(500_000, 70_000)) == []
    account.supply.readings.create(day=d("2026-03-31"), day_wh=600_000, night_wh=90_000)
    run("2026-03-31")
    usage = last_bill(account).facts.usage
    assert (usage.period.start, usage.wh, GridRequest.objects.unmended().count()) == (d("2026-03-10"), 120_000, 0)


def test_the_daily_job_raises_what_is_new_and_only_suggests_what_came_before_the_queue_or_by_import():
    steady_prices()
    old_application, old_end = accepted(on=d("2026-02-20")), ended(billed_account(), "2026-02-20")
    ended(billed_account(), "2026-01-31")
    assert follow_the_book(on=ON) == 0
    GridTable.objects.create(on=d("2026-03-01"))
    new, leaving, imported = accepted(), ended(billed_account(), "2026-03-03"), ended(open_account(), "2026-03-03")
    accepted(supply=ended(billed_account(), "2026-03-03").supply.number).contracts.update(state="applied")
    assert [run_daily(on=ON).counts["requests to the grid operator"] for _again in range(2)] == [2, 0]
    assert queue() == [(new, "representation"), (leaving, "cessation")]
    assert [need.account for need in needs.needs(ON)] == [old_application, old_end, imported]


def test_a_cessation_follows_the_end_until_it_is_sent_and_the_end_follows_its_answer():
    steady_prices()
    GridTable.objects.create(on=d("2026-03-01"))
    account = ended(billed_account(), "2026-03-10")
    follow_the_book(on=ON)
    move_end(account=account, last_day=None, on=ON)
    assert (follow_the_book(on=ON), queue()) == (0, [])
    ended(account, "2026-03-10")
    follow_the_book(on=ON)
    request = sent(GridRequest.objects.open().get())
    (told,) = answer(request, day=d("2026-03-12"), reading=Counts(700_000, None))
    run("2026-03-31")
    final = last_bill(account)
    assert "last day of supply is now 2026-03-12" in told
    assert (final.kind, final.facts.usage.period.last_day, final.facts.usage.wh) == ("final", d("2026-03-12"), 400_000)
    assert follow_the_book(on=d("2026-03-13")) == 0
    assert_books_in_order()


def test_a_cessation_lapses_or_is_done_after_the_final_bill_without_moving_the_end():
    steady_prices()
    lapsing, late = (sent(request_cessation(account=former_account(), on=ON)) for _ in range(2))
    answer(lapsing, "lapsed")
    answer(late, day=d("2026-02-03"))
    assert {each.account.last_day for each in GridRequest.objects.all()} == {d("2026-01-31")}
    assert (rebill_asked(lapsing.account), "2026-02-03" in rebill_asked(late.account)) == ("", True)
    with pytest.raises(Refused, match="no longer represent"):
        request_cessation(account=lapsing.account, on=ON)
    with pytest.raises(Refused, match="Only a cessation lapses"):
        answer(sent(request_representation(account=accepted(), on=ON)), "lapsed")


def test_disconnection_is_only_for_the_listed_and_is_checked_again_before_it_is_sent():
    with pytest.raises(Refused, match="not on the list"):
        request_disconnection(account=open_account(), on=ON)
    with pytest.raises(Refused, match="vulnerable"):
        request_disconnection(account=listed(vulnerable=True), on=ON)
    pays, stays = (request_disconnection(account=listed(), on=ON) for _ in range(2))
    record_payment(account=pays.account, amount=200_00, on=ON)
    table = send_grid_requests(on=ON)
    assert [row[:2] for row in table_rows(table)] == [(stays.pk, "disconnection")]
    assert pays.account.supply.number in table.warnings[0]


def test_a_debt_paid_after_sending_has_the_disconnection_called_off_and_undone_if_it_came_too_late():
    request = sent(request_disconnection(account=(account := listed()), on=ON))
    assert stale() == []
    record_payment(account=account, amount=200_00, on=ON)
    follow_the_book(on=ON)
    assert (len(stale()), queue()) == (1, [(account, "disconnection")])
    call_off_grid_request(grid_request=request, reason="Paid", on=ON)
    assert [row[:2] for row in table_rows(send_grid_requests(on=ON))] == [(request.pk, "cancel disconnection")]
    assert "should not have been disconnected" in answer(request)[0]
    assert queue() == [(account, "reconnection")]


def test_reconnection_follows_a_payment_a_plan_or_a_new_tenant_but_no_write_off_or_returned_payment():
    paid, planned, forgiven, returned, left, owing = (disconnected() for _ in range(6))
    payments = [record_payment(account=each, amount=200_00, on=ON) for each in (paid, returned)]
    agree_plan(account=planned, instalments=2, first_due=ON + timedelta(20), on=ON)
    write_off(account=forgiven, reason="Made up", on=ON)
    tenant = open_account(supply=ended(left, "2026-03-03").supply.number, start=ON)
    assert follow_the_book(on=ON) == 4
    reverse_payment(entry=payments[1], reason="Returned", on=ON)
    assert follow_the_book(on=ON) == 0
    assert queue() == [(each, "reconnection") for each in (paid, planned, tenant)]

    with pytest.raises(Refused, match="debt is unpaid"):
        request_reconnection(account=owing, on=ON)
    with pytest.raises(Refused, match="disconnected since"):
        request_disconnection(account=owing, on=ON)
    request = sent(request_reconnection(account=owing, reason="Life support", on=ON))
    with pytest.raises(Refused, match="has not come yet"):
        answer(request, day=ON + DAY)
    answer(request)
    assert owing not in [each.account for each in GridRequest.objects.in_force()]


def test_a_meter_that_comes_to_us_after_its_application_was_withdrawn_is_given_up():
    request = sent(request_representation(account=(account := accepted()), on=ON))
    withdraw_contract(contract=account.contracts.get(), on=ON)
    assert stale() == ["The application was withdrawn."]
    answer(request)
    assert (account.start, queue(), stale()) == (None, [(account, "cessation")], [])


def test_a_table_comes_again_as_it_was_made_and_its_text_stays_text(tmp_path):
    account = accepted(name='=HYPERLINK("x")')
    request_representation(account=account, first_day=d("2026-04-01"), on=ON)
    command("send_grid_requests", "--on", ON)
    rename_customer(customer=account.customer, name="Another", on=ON)
    (row,) = csv.DictReader(io.StringIO(command("export_grid_table")))
    assert (row["name"], row["wanted_on"], row["supply"]) == ('\'=HYPERLINK("x")', "2026-04-01", account.supply.number)
    command("export_grid_table", GridTable.objects.get().pk, "--format", "xlsx", "--output", tmp_path / "t.xlsx")
    assert '=HYPERLINK("x")' in CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()[1]


def test_answers_are_imported_whole_or_not_at_all_and_only_once(tmp_path):
    one, other = (sent(request_representation(account=accepted(), on=ON)).account for _ in range(2))
    file, first, second = tmp_path / "answers.csv", one.supply.number, other.supply.number
    good = (
        "Παροχή;Είδος;Αποτέλεσμα;Ημερομηνία;Αιτιολογία;Ένδειξη\n"
        f"{first};Εκπροσώπηση;ΕΚΤΕΛΕΣΤΗΚΕ;14/03/2026;;1234,5\n{second};εκπροσώπηση;Απορρίφθηκε;04/03/2026;Λάθος ΑΦΜ;\n"
    )

    def load(text, *flags, by=command):
        file.write_text(text, "utf-8")
        return by("import_grid_answers", file, "--on", ON, *flags)

    assert "No such request was sent" in load(f"{good}{first};αποκοπή;εκτελέστηκε;04/03/2026;;\n", by=refusal)
    assert "row 3, column cause" in load(good.replace("Λάθος ΑΦΜ", ""), by=refusal).replace("“", "").replace("”", "")
    assert "2 added" in load(good, "--dry-run")
    assert len(queue()) == 2
    assert "2 added" in load(good)
    one.refresh_from_db()
    assert (one.start, one.opening_day_wh, other.grid_requests.get().cause) == (d("2026-03-14"), 1234_500, "Λάθος ΑΦΜ")
    sent(request_representation(account=other, on=ON))
    assert "0 added, 0 changed, 2 already there" in load(good)
    assert queue() == [(other, "representation")]
    assert "already has its answer" in load(good.replace("1234,5", "1235"), by=refusal)

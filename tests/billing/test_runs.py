import json

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.billing.basis import current_basis
from revma.billing.holds import accept_high_use, release_hold, retry_holds, waiting_for_last_reading
from revma.billing.issuing import bill_accounts
from revma.billing.models import Bill, Hold
from revma.contracts.accounts import rename_customer
from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Account, Rate
from revma.ledger.models import Entry
from revma.metering.readings import accept_final_reading, record_rollover, replace_meter
from revma.pricing.facts import Counts
from revma.sample.book import make_book
from tests.billing.running import assert_books_in_order, d, eur, last_bill, line, read, run, steady_prices
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.django_db


@pytest.fixture
def account():
    steady_prices()
    return open_account()


def test_a_second_run_for_the_same_cut_off_adds_nothing(account):
    read(account, "2026-01-10", 100)
    assert [run("2026-01-31").issued for _ in range(2)] == [1, 0]
    assert last_bill(account).last_day == d("2026-01-10")


def test_a_dry_run_issues_and_holds_nothing_but_says_what_it_would(account):
    read(open_account(opening=Counts(500_000)), "2026-01-31", 1)
    printed = command("run_billing", "--through=2026-01-31", "--on=2026-02-03", "--dry-run")
    assert "Would issue 1 bill (1 estimated)" in printed
    assert "runs backwards" in printed
    assert not Bill.objects.exists()
    assert not Hold.objects.exists()


def test_a_cut_off_after_the_issue_date_is_refused(account):
    with pytest.raises(CommandError, match="2026-02-28, is after the issue date, 2026-02-03"):
        command("run_billing", "--through=2026-02-28", "--on=2026-02-03")


def test_each_year_has_its_own_series_from_one(settings):
    settings.REVMA_BATCH_SIZE = 1
    steady_prices()
    open_account(start=d("2025-11-01")), open_account(start=d("2025-11-01"))
    run("2025-11-30"), run("2025-12-31")
    numbers = [json.loads(each)["number"] for each in command("export_bills").splitlines()]
    assert numbers == ["A-2025-0000001", "A-2025-0000002", "A-2026-0000001", "A-2026-0000002"]


def test_an_estimate_needs_fifteen_days(account):
    assert [run(day).issued for day in ("2026-01-14", "2026-01-15")] == [0, 1]


def test_a_customers_own_reading_clears_nothing(account):
    read(account, "2026-01-31", 5, certified=False)
    assert run("2026-01-31").kinds == {"estimated": 1}


def test_missing_prices_hold_only_the_accounts_that_need_them():
    steady_prices(last="2026-01-20")
    floating, special = open_account("home-easy"), open_account("special-home")
    run("2026-01-31")
    assert (floating.bills.count(), special.bills.count()) == (0, 1)
    assert command("export_holds").splitlines()[1].startswith(f"{floating.supply.number},Day-ahead prices are missing")
    steady_prices()
    assert retry_holds(on=d("2026-02-04")).issued == 1
    assert not Hold.objects.exists()


def test_a_failure_in_pricing_holds_that_account_alone(account):
    broken = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    Account.objects.filter(pk=broken.pk).update(interval_meter=False)
    assert run("2026-01-31").issued == 1
    assert "Pricing failed: ValueError: these terms need an interval meter" in broken.hold.reason


def test_a_gap_in_interval_data_holds_the_account(account):
    meter = open_account("special-business", category="Γ21", interval_meter=True)
    run("2026-01-31")
    assert "gap on 2026-01-01" in meter.hold.reason


@pytest.mark.parametrize(("kwh", "held"), [(2310, False), (2311, True)])
def test_use_is_held_when_over_five_times_and_2000_kwh_above_the_estimate(account, kwh, held):
    read(account, "2026-01-31", kwh)
    assert run("2026-01-31").held == held


def test_high_use_is_billed_once_accepted_but_not_a_higher_one(account):
    read(account, "2026-01-31", 5000)
    run("2026-01-31")
    assert release_hold(account=account, on=d("2026-02-04")).held == 1
    accept_high_use(account=account, on=d("2026-02-04"))
    read(account, "2026-01-31", 50_000)
    assert release_hold(account=account, on=d("2026-02-04")).held == 1
    read(account, "2026-01-31", 5000)
    assert release_hold(account=account, on=d("2026-02-04")).wh == 5_000_000


def test_a_register_that_rolls_over_is_billed_once_staff_say_so():
    steady_prices()
    account = open_account(category="Γ1Ν", opening=Counts(99_900_000, 40_000))
    read(account, "2026-01-31", 150, night=70)
    assert run("2026-01-31").causes == {"backwards": 1}
    record_rollover(account=account, day=d("2026-01-31"))
    read(account, "2026-02-28", 400, night=100)
    run("2026-01-31"), run("2026-02-28")
    assert [(bill.facts.usage.day_wh, bill.facts.usage.night_wh) for bill in account.bills.order_by("pk")] == [
        (250_000, 30_000),
        (250_000, 30_000),
    ]


def test_use_runs_on_across_a_new_meter(account):
    replace_meter(account=account, day=d("2026-01-20"), old=Counts(200_000), new=Counts(7000))
    read(account, "2026-01-31", 107)
    assert run("2026-01-31").wh == 300_000


def test_a_reading_corrected_after_billing_is_settled_by_the_next_bill(account):
    read(account, "2026-01-31", 400)
    run("2026-01-31")
    read(account, "2026-01-31", 300), read(account, "2026-02-28", 600)
    assert run("2026-02-28").wh == 200_000


def test_an_ended_account_waits_for_its_last_reading_and_staff_can_accept_a_nearby_one(account):
    terminate_account(account=account, last_day=d("2026-01-25"))
    nearby = read(account, "2026-01-27", 260)
    outcome = run("2026-01-31")
    assert (outcome.issued, outcome.held, outcome.waiting) == (0, 0, 1)
    assert list(waiting_for_last_reading(d("2026-02-03"))) == [account]
    accept_final_reading(account=account, reading=nearby)
    assert run("2026-01-31").kinds == {"final": 1}
    assert run("2026-02-28").issued == 0


def test_an_end_learnt_after_its_day_was_cleared_still_gets_a_final_bill(account):
    read(account, "2026-01-31", 300)
    run("2026-01-31"), run("2026-02-28")
    first, estimate = account.bills.order_by("pk")
    terminate_account(account=account, last_day=d("2026-01-31"))
    run("2026-03-31")
    final = last_bill(account)
    assert (final.kind, final.wh, line(final, "guarantee_refund")) == ("final", 0, -line(first, "guarantee"))
    assert final.total == -estimate.total + int(line(final, "guarantee_refund") * 100)
    assert_books_in_order()


def test_a_new_customer_goes_on_from_the_last_ones_reading(account):
    terminate_account(account=account, last_day=d("2026-01-10"))
    successor = open_account(start=d("2026-01-11"), supply=account.supply.number, opening=None)
    read(successor, "2026-01-31", 330)
    assert run("2026-01-31").causes == {"opening": 1}
    read(account, "2026-01-10", 120)
    run("2026-01-31")
    assert (last_bill(account).wh, last_bill(successor).wh) == (120_000, 210_000)
    assert line(last_bill(successor), "guarantee") == eur("100.00")


def test_a_bill_keeps_its_own_copy_of_names_and_rates(account):
    run("2026-01-31")
    name = account.customer.name
    rename_customer(customer=account.customer, name="Another name", on=d("2026-02-05"))
    Rate.objects.filter(name="etmear").update(value="0.5")
    assert last_bill(account).customer_name == name
    assert_books_in_order()


def test_queries_per_batch_do_not_grow_with_its_size():
    list(make_book(accounts=120))
    ids, basis = list(Account.objects.order_by("pk").values_list("pk", flat=True)), current_basis()

    def queries(batch):
        with CaptureQueriesContext(connection) as seen:
            assert bill_accounts(batch, through=d("2026-01-31"), on=d("2026-02-03"), basis=basis).issued == len(batch)
        return len(seen)

    queries(ids[:8])  # loads the prices
    assert queries(ids[8:24]) == queries(ids[24:])


def test_names_stay_text_in_exports():
    steady_prices()
    open_account(name='=HYPERLINK("x")\u2028\n, "Co"')
    run("2026-01-31")
    (exported,) = command("export_bills").splitlines()
    assert json.loads(exported)["name"] == '=HYPERLINK("x")\u2028\n, "Co"'
    assert ",\"'=HYPERLINK" in command("export_bills", "--format=csv")


def test_sqlite_has_an_index_for_every_key_into_a_table_that_billing_writes():
    """While a deferred key is open, SQLite searches each referring column for every row inserted."""
    for model in (Bill, Entry, Account):
        for relation in model._meta.get_fields(include_hidden=True):
            if relation.auto_created and not relation.concrete:
                key, table = relation.field, relation.related_model._meta
                declared = (*table.indexes, *table.constraints)
                leading = {each.fields[0] for each in declared if getattr(each, "fields", None)}
                assert key.db_index or key.unique or key.name in leading, key

"""What one bill carries for another: corrections, discounts for paying on time, and cancelling."""

from decimal import Decimal

import pytest

from revma.billing.cancelling import cancel_and_rebill, cancel_bill, rebill_estimated_intervals
from revma.billing.models import PendingCorrection
from revma.billing.tasks import find_corrections
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.standing import read_carried
from revma.contracts.tariffs import add_tariff
from revma.core.refusals import Refused
from revma.ledger.actions import reverse_payment
from revma.ledger.balances import guarantees_of, position_of
from revma.market.publishing import publish_tea
from revma.metering.intervals import fill_gap, store_days
from revma.pricing.period import Period
from revma.sample.people import made_up_curves, made_up_iban
from tests.billing.running import (
    MONTH_ENDS,
    assert_books_in_order,
    cleared,
    d,
    eur,
    last_bill,
    line,
    pay,
    read,
    run,
    steady_prices,
)
from tests.making import open_account, site
from tests.pricing.pure import flat_tariff

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def prices(db):
    steady_prices()


def publish(month, figure, on):
    publish_tea(month=d(f"{month}-01"), eur_per_mwh=Decimal(figure), on=d(on))


def test_a_correction_names_the_bill_and_both_indices_and_is_carried_once():
    account = open_account("home-index")
    first = cleared(account, 1)
    publish("2026-01", "110.00", "2026-02-10")
    correction = cleared(account, 2).lines.get(code="tea_correction")
    assert correction.amount == 341
    assert correction.explanation.endswith(f"{first.number} priced again; ΤΕΑ 2026-01 100.00 → 110.00 €/MWh")
    assert line(cleared(account, 3), "tea_correction") == 0
    assert_books_in_order()


def test_an_index_that_changes_back_is_corrected_back():
    account = open_account("home-index")
    cleared(account, 1)
    publish("2026-01", "110.00", "2026-02-10"), publish("2026-01", "100.00", "2026-03-10")
    assert [line(cleared(account, month), "tea_correction") for month in (2, 3)] == [eur("3.41"), eur("-3.41")]


def test_revised_prices_start_the_task_that_shows_staff_the_corrections(django_capture_on_commit_callbacks):
    affected, unaffected = open_account("home-easy"), open_account("special-home")
    read(unaffected, "2026-01-31", 300)
    first = cleared(affected, 1)
    with django_capture_on_commit_callbacks(execute=True):
        steady_prices("2026-01-10", "2026-01-10", eur_per_mwh=131)
    assert [(each.bill, each.amount) for each in PendingCorrection.objects.all()] == [(first, 35)]
    assert line(cleared(affected, 2), "tea_correction") == eur("0.35")
    assert not PendingCorrection.objects.exists()


def test_a_month_becoming_known_corrects_a_provisional_bill():
    steady_prices("2026-02-01", "2026-02-28", eur_per_mwh=200)
    account = open_account("home-index", start=d("2026-02-01"))
    read(account, "2026-02-15", 100)
    run("2026-02-15")
    assert last_bill(account).provisional
    amounts = []
    for on in ("2026-02-28", "2026-03-01"):
        find_corrections(on)
        amounts.append(list(PendingCorrection.objects.values_list("amount", flat=True)))
    assert amounts == [[], [1135]]


def test_revised_hourly_prices_correct_energy_and_the_free_hours():
    account = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    store_days(list(made_up_curves(account.supply_id, site(), Period(d("2026-01-01"), d("2026-03-01")))))
    run("2026-01-31")
    first = last_bill(account)
    steady_prices("2025-12-31", "2026-01-31", eur_per_mwh=200)
    run("2026-02-28")
    paid_kwh = first.wh / Decimal(1000) - Decimal(first.lines.get(code="free_hours").quantity)
    assert abs(line(last_bill(account), "tea_correction") - paid_kwh * Decimal("0.128")) <= eur("0.02")


def test_a_final_bill_carries_corrections_and_is_never_corrected():
    account = open_account("home-index")
    cleared(account, 1)
    publish("2026-01", "110.00", "2026-02-10")
    terminate_account(account=account, last_day=d("2026-02-28"))
    assert line(cleared(account, 2), "tea_correction") == eur("3.41")
    publish("2026-02", "150.00", "2026-03-10")
    find_corrections("2026-03-11")
    assert not PendingCorrection.objects.exists()
    assert run("2026-03-31").issued == 0


def test_consistency_is_five_percent_of_the_energy_as_now_priced():
    account = open_account("home-index")
    pay(cleared(account, 1))
    publish("2026-01", "200.00", "2026-02-10")
    assert line(cleared(account, 2), "consistency") == eur("-3.86")


def test_a_returned_payment_takes_the_consistency_discount_back():
    account = open_account("home-index")
    payment = pay(cleared(account, 1))
    assert line(cleared(account, 2), "consistency") == eur("-2.15")
    reverse_payment(entry=payment, reason="Returned", on=d("2026-03-10"))
    assert [line(cleared(account, month), "consistency") for month in (3, 4)] == [eur("2.15"), 0]


def test_a_payment_recorded_late_wins_the_advance_discount_back():
    account = open_account("maxi-business-1-save", category="Γ21")
    first, second = cleared(account, 1), cleared(account, 2)
    assert line(second, "on_time_clawback") == eur("18.00")
    pay(first), pay(second)
    assert line(cleared(account, 3), "on_time_clawback") == eur("-18.00")
    assert_books_in_order()


def test_a_cent_short_is_not_on_time():
    account = open_account("home-index")
    pay(cleared(account, 1), short=1)
    assert line(cleared(account, 2), "consistency") == 0


def test_cancelling_undoes_the_bill_and_those_after_it():
    account = open_account("home-index")
    pay(cleared(account, 1))
    before = read_carried(type(account).objects.get(pk=account.pk).standing.carried)
    publish("2026-01", "110.00", "2026-02-10")
    second, third = cleared(account, 2), cleared(account, 3)
    documents = cancel_bill(bill=second, reason="Wrong meter", on=d("2026-04-05"))
    assert [(each.cancels, each.total) for each in documents] == [(third, -third.total), (second, -second.total)]
    account.refresh_from_db()
    assert read_carried(account.standing.carried) == before
    assert position_of(account, d("2026-04-05")).balance == 0
    assert_books_in_order()


def test_rebilling_carries_the_guarantee_netting_and_corrections_once():
    account = open_account("home-index")
    run("2026-01-31")
    estimate = last_bill(account)
    read(account, "2026-02-28", 900)
    run("2026-02-28")
    publish("2026-02", "110.00", "2026-03-10")
    run("2026-03-31")
    read(account, "2026-02-28", 600)
    done = cancel_and_rebill(bill=estimate, reason="Wrong reading", on=d("2026-04-05"))
    assert [(bill.kind, bill.wh) for bill in done.bills] == [
        ("estimated", 310_000),
        ("clearing", 600_000),
        ("estimated", 315_000),
    ]
    assert guarantees_of([account.pk])[account.pk] == 5000
    assert (
        sum(line(bill, "tea_correction") for bill in account.bills.all())
        == line(done.bills[2], "tea_correction")
        == eur("3.24")
    )
    assert position_of(account, d("2026-04-05")).balance == sum(bill.total for bill in done.bills)
    assert run("2026-03-31", "2026-04-06").issued == 0
    assert_books_in_order()


def test_a_correction_on_a_cancelled_bill_comes_again_on_the_new_one():
    account = open_account("home-index")
    cleared(account, 1)
    publish("2026-01", "110.00", "2026-02-10")
    (again,) = cancel_and_rebill(bill=cleared(account, 2), reason="Wrong address", on=d("2026-03-05")).bills
    assert line(again, "tea_correction") == eur("3.41")


def test_a_cancelled_final_bill_opens_the_account_again():
    account = open_account()
    terminate_account(account=account, last_day=d("2026-01-31"))
    (again,) = cancel_and_rebill(bill=cleared(account, 1), reason="Wrong name", on=d("2026-02-05")).bills
    assert again.kind == "final"


def test_a_bill_is_cancelled_once_and_with_a_reason():
    bill = cleared(open_account(), 1)
    with pytest.raises(Refused, match="reason"):
        cancel_bill(bill=bill, reason=" ", on=d("2026-02-05"))
    (document,) = cancel_bill(bill=bill, reason="Wrong", on=d("2026-02-05"))
    for each in (bill, document):
        with pytest.raises(Refused, match="not a live bill"):
            cancel_bill(bill=each, reason="Again", on=d("2026-02-05"))


def test_a_filled_gap_is_marked_and_rebilled_when_real_data_comes():
    account = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    january = Period(d("2026-01-01"), d("2026-02-01"))
    curves = list(made_up_curves(account.supply_id, site(), january))
    store_days(curves[:14] + curves[15:])
    fill_gap(account=account, period=january, on=d("2026-02-02"))
    run("2026-01-31")
    assert last_bill(account).estimated_intervals
    assert rebill_estimated_intervals(on=d("2026-02-04")) == 0
    store_days(curves)
    assert [rebill_estimated_intervals(on=d("2026-02-05")) for _ in range(2)] == [1, 0]
    assert (last_bill(account).estimated_intervals, last_bill(account).wh) == (
        False,
        sum(each.wh.sum() for each in curves),
    )


def test_arrears_bring_the_guarantee_back_under_a_fallback_that_was_never_stored():
    add_tariff(source=flat_tariff(more='term_months = 1\nfallback = "home-index"'))
    account = open_account("flat")
    confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(1), on=account.start), on=account.start)
    for day in MONTH_ENDS[:3]:
        run(day)
    assert [line(bill, "guarantee") for bill in account.bills.order_by("pk")] == [0, 0, eur("50.00")]

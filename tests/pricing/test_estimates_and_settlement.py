from datetime import date

from revma.pricing.estimates import estimate_usage
from revma.pricing.facts import ClearedUse, OpenEstimate
from revma.pricing.netting import net_estimates
from revma.pricing.settlement import Movement, Position
from tests.making import site
from tests.pricing.pure import JANUARY, days

WINTER = ClearedUse(days("2025-01-01", "2025-01-20"), 400_000, 0)
REST = ClearedUse(days("2025-01-21", "2025-12-31"), 1_725_000, 0)


def test_an_estimate_takes_the_same_dates_a_year_earlier():
    assert estimate_usage(JANUARY, site(), (WINTER, REST)).wh == (20 * 20 + 11 * 5) * 1000


def test_without_all_of_those_dates_it_takes_the_last_cleared_period():
    assert estimate_usage(JANUARY, site(), (REST,)).wh == 31 * 5 * 1000


def test_without_any_it_takes_the_declared_use():
    assert estimate_usage(JANUARY, site(annual_day_wh=4_000_000), ()).wh == 340_000


def test_each_day_of_a_leap_february_gets_a_days_use():
    year = ClearedUse(days("2027-01-01", "2027-12-31"), 3_650_000, 0)
    assert estimate_usage(days("2028-02-01", "2028-02-29"), site(), (year,)).wh == 290_000


def test_an_estimate_netted_in_parts_is_netted_to_the_cent():
    estimates, taken = (OpenEstimate("A-2026-0000001", days("2026-01-01", "2026-01-30"), 10_000, 1, 0),), []
    for part in (days("2026-01-01", "2026-01-10"), days("2026-01-11", "2026-01-20"), days("2026-01-21", "2026-02-05")):
        netting = net_estimates(estimates, part, final=False)
        estimates = netting.left
        taken.append(netting.supply[0].amount)
    assert (taken, estimates) == ([-3333, -3333, -3334], ())


def on(day):
    return date(2026, 3, day)


FIRST = Movement(1, on(1), 10_000, on(10), "first")
SECOND = Movement(2, on(5), 5000, on(20), "second")


def test_money_settles_the_oldest_bill_first():
    position = Position([FIRST, SECOND, Movement(3, on(15), -10_000)], on(25))
    assert (position.paid_on_time("first"), position.bills["first"].unpaid, position.overdue) == (False, 0, 5000)


def test_a_direct_debit_settles_the_bill_that_it_was_raised_for():
    position = Position([FIRST, SECOND, Movement(3, on(15), -5000, settles=2)], on(25))
    assert (position.paid_on_time("second"), position.overdue) == (True, 10_000)


def test_a_bill_is_overdue_from_the_day_after_it_is_due():
    assert [Position([FIRST], on(day)).overdue for day in (10, 11)] == [0, 10_000]


def test_a_credit_that_leaves_one_cent_has_not_paid_the_bill():
    position = Position([FIRST, Movement(2, on(5), -9999, on(20), "credit")], on(25))
    assert (position.paid_on_time("first"), position.paid_on_time("credit"), position.overdue) == (False, True, 1)


def test_a_returned_payment_never_counted():
    movements = [FIRST, Movement(2, on(9), -10_000), Movement(3, on(14), 10_000, reverses=2)]
    assert [Position(movements, on(day)).paid_on_time("first") for day in (13, 14)] == [True, False]


def test_an_overpayment_settles_the_next_bill():
    assert Position([FIRST, Movement(3, on(2), -15_000), SECOND], on(25)).paid_on_time("second")

"""What a reissued bill asks, and where it stands among the account's debts."""

from msgspec.structs import replace

from revma.pricing.carried import settled_before
from revma.pricing.reissue import Cancelled, in_place_of
from revma.pricing.settlement import Movement, Position
from tests.pricing.account import Account, d
from tests.pricing.pure import SteadyMarket, bill

JAN, FEB, MAR, APR = (d(f"2026-0{month}-01") for month in (1, 2, 3, 4))
FIRST = Movement(1, JAN, 10000, FEB, "A")
CANCELLATION = Movement(2, MAR, -10000, reverses=1)


def reissued(amount, pk=3, **links):
    return Movement(pk, MAR, amount, APR, f"R{pk}", is_increase=True, **links or {"replaces": (1,)})


def debts(*movements, on=MAR):
    position = Position([FIRST, CANCELLATION, *movements], on)
    assert position.balance == sum(each.amount for each in [FIRST, CANCELLATION, *movements] if each.day <= on)
    return [(each.movement.bill, each.movement.first_id, each.due_on, each.unpaid) for each in position.debts]


def test_what_was_asked_keeps_its_place_and_only_an_increase_has_a_new_one():
    assert debts(reissued(9000)) == [("R3", 1, FEB, 9000)]
    assert debts(reissued(12000)) == [("R3", 1, FEB, 10000), ("R3", 3, APR, 2000)]
    assert debts(reissued(12000), on=FEB) == [("A", 1, FEB, 10000)]


def test_an_unpaid_increase_makes_nobody_late():
    position = Position([FIRST, Movement(9, FEB, -10000), CANCELLATION, reissued(12000)], d("2026-05-01"))
    assert (position.paid_on_time("R3"), position.overdue, len(position.parts_of("R3"))) == (True, 2000, 2)
    assert position.bills["R3"].due_on == FEB


def test_cancelling_a_reissued_bill_undoes_all_its_parts_until_it_is_replaced_too():
    again = [reissued(12000), Movement(4, MAR, -12000, reverses=3)]
    assert debts(*again) == []
    assert debts(*again, reissued(11000, 5, replaces=(3,))) == [("R5", 1, FEB, 10000), ("R5", 3, APR, 1000)]


def test_two_bills_share_what_one_had_asked_and_its_direct_debit_settles_both():
    first, second = reissued(4000, begins=(1, 4000)), reissued(6003, 4)
    assert debts(first) == [("R3", 1, FEB, 4000)]
    assert debts(first, second) == [("R3", 1, FEB, 4000), ("R4", 1, FEB, 6000), ("R4", 4, APR, 3)]
    older, debit = Movement(0, d("2025-12-01"), 500, JAN, "O"), Movement(9, FEB, -10000, settles=1)
    assert [unpaid for *_debt, unpaid in debts(first, second, older, debit)] == [500, 0, 0, 3]


def test_a_first_half_may_take_all_that_was_asked_or_nothing():
    assert debts(reissued(12000, begins=(1, 10000)), reissued(0, 4)) == [
        ("R3", 1, FEB, 10000),
        ("R3", 3, APR, 2000),
        ("R4", 4, APR, 0),
    ]
    assert debts(reissued(-100, begins=(1, 0)), reissued(10100, 4))[0] == ("R4", 1, FEB, 9900)


def test_a_reissued_bill_falls_due_with_the_last_of_its_parts():
    new, through = bill(), d("2026-01-31")
    old = Cancelled("A", through, new.total - 5, FEB, new.facts)
    more = in_place_of([old], new, through, MAR, APR)
    assert (more.due_on, more.facts.reissue.asked) == (APR, ((FEB, new.total - 5), (APR, 5)))
    assert (more.facts.reissue.numbers, more.facts.reissue.issued_on, more.facts.reissue.judged_by) == (
        ("A",),
        MAR,
        FEB,
    )

    again = Cancelled("B", through, new.total, APR, more.facts)
    less = in_place_of([again], replace(new, total=new.total - 9), through, APR, d("2026-05-01"))
    assert (less.due_on, less.facts.reissue.asked, less.facts.reissue.judged_by) == (FEB, ((FEB, new.total - 9),), FEB)
    assert replace(again, taken=new.total - 2).asked == ((FEB, 0), (APR, 2))
    assert [in_place_of([old], new, day, MAR, APR).facts.reissue.judged_by for day in (JAN, MAR)] == [FEB, None]
    assert in_place_of([replace(old, cut_off=MAR)], new, MAR, MAR, APR).facts.reissue.judged_by == FEB


def test_a_cancelled_bill_knows_which_months_were_provisional():
    account = Account("home-index", market=SteadyMarket(months={"2025-12": "100.00"})).read("2026-01-31", 300)
    first = account.bill("2026-01-31")
    account.market.months |= {"2025-12": "110.00", "2026-02": "90.00"}
    second = account.bill("2026-02-28")
    assert [Cancelled("A", FEB, 0, FEB, each.facts).provisional_months for each in (first, second)] == [{JAN}, {JAN}]
    assert Cancelled("A", FEB, 0, FEB, bill("home-index").facts).provisional_months == set()


def test_cancelling_puts_back_the_discounts_that_were_settled_before():
    account = Account("home-index")
    for month, through in enumerate(("2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30"), 1):
        account.pay(account.read(through, 300 * month).bill(through))
    now = (*account.facts.settled, *account.facts.carried.claims)
    cancelled = [(number, account.bills[number][0].facts.carried) for number in ("B4", "B3")]
    assert [[each.bills[0] for each in settled_before(cancelled[:count], now)] for count in (1, 2)] == [
        ["B1", "B2"],
        ["B1"],
    ]

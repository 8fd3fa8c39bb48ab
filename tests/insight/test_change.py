from decimal import Decimal
from itertools import product

import pytest

from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.accounts import amend_account
from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.models import Promotion, Rate
from revma.contracts.tariffs import add_tariff
from revma.insight.change import explain_change
from revma.ledger.actions import record_payment
from revma.pricing.period import Period
from revma.sample.market import store_made_up_uplift
from tests.billing.running import d, last_bill, read, run
from tests.commands import command, refusal
from tests.insight.book import ON, meter, prices, shop, tariff_file
from tests.making import open_account

pytestmark = pytest.mark.django_db


def moved(change):
    assert sum(part.amount for part in change.parts) == change.difference == change.after.total - change.before.total
    assert sum(item.amount for item in change.one_offs) == change.parts[-1].amount
    return {part.key: part.amount for part in change.parts if part.amount}


def two_bills(between=None, *, tariff="home-easy", end="2026-01-31", kwh=310, tea=100, load=True, **site):
    """December at 10 kWh a day and 100 €/MWh, and then a bill with one thing changed."""
    prices("2025-09-30", "2025-12-30", 100, load)
    prices("2025-12-31", "2025-12-31", lambda _day, hour: tea if hour == 23 else 100, load)
    prices("2026-01-01", "2026-03-01", tea)
    store_made_up_uplift(Period(d("2025-11-01"), d("2026-03-01")))
    held = {"home-easy": 20000, "home-index": 5000}.get(tariff, 0)
    account = open_account(tariff, d("2025-11-01"), billed_through=d("2025-11-30"), guarantee_held=held, **site)
    read(account, "2025-12-31", 310)
    run("2025-12-31")
    if between:
        between(account)
    read(account, end, 310 + kwh)
    run(end)
    return explain_change(after=last_bill(account), on=ON)


def new_version(_account):
    add_tariff(source=tariff_file("home-easy", day=("2023-12-01", "2026-01-12"), base=("0.076", "0.096")))


def promotion(_account):
    days = {"first_day": d("2026-01-01"), "last_day": d("2026-01-20")}
    Promotion.objects.create(name="Sample", target="base", value=Decimal("0.01"), **days)


def new_rate(_account):
    Rate.objects.create(name="etmear", valid_from=d("2026-01-10"), value="0.03")


def municipal_fee(account):
    amend_account(account=account, on=ON, area_m2=Decimal(90), dt_rate=Decimal("1.5"))


def switch(account):
    change_tariff(account=account, tariff="special-home", start=d("2026-01-01"))


@pytest.mark.parametrize(
    ("changed", "part"),
    [
        ({"end": "2026-02-14", "kwh": 450}, "days"),
        ({"end": "2026-01-07", "kwh": 70}, "days"),
        ({"kwh": 900}, "use"),
        ({"kwh": 0}, "use"),
        ({"tea": 140}, "market"),
        ({"tea": 20}, "market"),
        ({"between": new_version}, "tariff"),
        ({"between": promotion}, "tariff"),
        ({"between": new_rate}, "regulated"),
        ({"between": municipal_fee}, "regulated"),
    ],
)
def test_one_thing_changed_moves_only_its_part(changed, part):
    change = two_bills(**changed)
    assert moved(change) == {part: change.difference}
    assert abs(change.remainder) <= 4


def test_nothing_changed_moves_nothing():
    assert moved(two_bills()) == {}


def test_change_of_tariff_is_told_apart_from_the_guarantee_that_it_refunds():
    change = two_bills(switch)
    assert moved(change) == {"tariff": change.difference + 20000, "one_off": -20000}
    assert [item.key for item in change.one_offs] == ["guarantee_refund"]


def test_discount_for_an_earlier_bill_is_a_one_off():
    def pay_early(account):
        record_payment(account=account, amount=last_bill(account).total, on=d("2026-01-04"))

    change = two_bills(pay_early, tariff="home-index")
    assert set(moved(change)) == {"one_off"}
    assert change.one_offs[0].key == "consistency"


def test_several_changes_are_each_valued_as_they_would_be_by_hand():
    parts = moved(two_bills(new_rate, kwh=400, tea=140))
    taxed = 1.06 + 0.005
    assert parts["market"] == pytest.approx(400 * 1.18 * 4 * taxed, abs=3)
    assert parts["regulated"] == pytest.approx(400 * 22 / 31 * 1.3 * 1.06, abs=3)
    per_kwh = (14.09 + 0.999 + 0.339 + 0.69 + 0.22) * taxed + 1.7 * 1.06
    assert parts["use"] == pytest.approx(90 * per_kwh, abs=4)


def test_index_missing_for_the_other_bills_days_is_said():
    def to_maxi(account):
        change_tariff(account=account, tariff="maxi-business-1-save", start=d("2026-01-01"))

    change = two_bills(to_maxi, tariff="special-business", category="Γ21", kwh=900, load=False)
    assert set(moved(change)) == {"use", "tariff", "market"}  # the uplift is known, and has moved
    assert "index is missing" in change.notes[0]


@pytest.mark.parametrize(("busy", "tea", "part"), [(19, 100, "use"), (13, 150, "market")])
def test_hourly_tariff_tells_the_hours_of_use_from_their_prices(busy, tea, part):
    prices("2025-11-30", "2025-12-30", 100)
    prices("2025-12-31", "2025-12-31", lambda _day, hour: tea if hour == 23 else 100)
    prices("2026-01-01", "2026-01-31", tea)
    account = shop(billed_through=d("2025-11-30"), guarantee_held=20000)
    meter(account, "2025-12-01", "2025-12-31", lambda hour: 4000 if hour == 13 else 500)
    meter(account, "2026-01-01", "2026-01-31", lambda hour: 4000 if hour == busy else 500)
    run("2025-12-31"), run("2026-01-31")
    assert set(moved(explain_change(after=last_bill(account), on=ON))) == {part}


def test_any_two_bills_add_up_with_only_cents_unexplained(book):
    cancel_and_rebill(bill=last_bill(book["index"]), reason="A test", on=ON)
    terminate_account(account=book["renewed"], last_day=d("2026-04-30"))
    run("2026-05-10")
    assert set(book["renewed"].bills.values_list("kind", flat=True)) == {"estimated", "clearing", "final"}
    for name in ("index", "renewed", "late", "shop"):
        bills = list(book[name].bills.order_by("pk"))[:: 2 if name in ("late", "shop") else 1]
        changes = {(a, b): explain_change(before=a, after=b, on=ON) for a, b in product(bills, repeat=2)}
        for (a, b), change in changes.items():
            assert moved(change) == {key: -amount for key, amount in moved(changes[b, a]).items()}
            assert abs(change.remainder) <= 12, (name, change)


def test_command_needs_two_bills_of_one_account(book):
    first, other = book["index"].bills.earliest("pk"), last_bill(book["shop"])
    assert "Market price" in command("explain_change", last_bill(book["index"]), "--against", first)
    assert "no earlier bill" in refusal("explain_change", first)
    assert "different accounts" in refusal("explain_change", first, "--against", other)
    assert "no bill" in refusal("explain_change", "A-0")

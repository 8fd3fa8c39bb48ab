"""A supply passes to the next customer: by a move, or by a takeover."""

from datetime import date

import msgspec
import pytest
from playwright.sync_api import expect

from revma.backoffice import formats
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.handovers import Newcomer, move_out_and_in, take_over
from revma.billing.holds import bill_account
from revma.contracts.details import site_of
from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Account
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.insight.privacy import export_customer
from revma.metering.intervals import store_days
from revma.metering.models import IntervalDay
from revma.metering.readings import record_reading
from revma.pricing.period import DAY, Period
from revma.sample.people import made_up_curves
from tests.actions.doors import api_client
from tests.backoffice.browser import at_the_desk, choose, fill, find, press
from tests.backoffice.office import FEBRUARY_END, TODAY, ask, billed_account, debited_account, errors, send
from tests.commands import command
from tests.making import made_up_tax_id, open_account

LAST_DAY, NEWCOMER = date(2026, 2, 14), Newcomer("Δείγμα Ερχομένου", made_up_tax_id(7010))
MOVE = {"last_day": "14/2/2026", "name": NEWCOMER.name, "tax_id": NEWCOMER.tax_id, "tariff": "home-index"}


def move(account, tariff="home-easy", **more):
    given = {"last_day": LAST_DAY, "newcomer": NEWCOMER, "on": TODAY} | more
    return move_out_and_in(account=account, tariff=tariff, **given).handovers[0].opened


def billed(account):
    assert bill_account(account=account, through=FEBRUARY_END, on=TODAY).issued == 1
    return account.bills.latest("pk")


def test_the_final_bill_is_as_previewed_and_the_newcomers_starts_from_its_reading(operator):
    leaver = billed_account(address="Οδός Δείγματος 1", social="A", email="old@example.invalid")
    given = MOVE | {"day_wh": "450", "forwarding_address": "Οδός Παραδείγματος 9", "bill": "on"}
    questions = " ".join(ask(operator, url("move", leaver.pk), **given).context["form"].questions)
    assert Account.objects.get().last_day is None
    send(operator, url("move", leaver.pk), **given)
    leaver, newcomer = Account.objects.order_by("pk")
    final = leaver.bills.latest("pk")
    assert (
        f"for 150 kWh, and comes to {formats.euros(final.total)}" in questions and "not passed on: Social" in questions
    )
    assert (leaver.postal_address, newcomer.postal_address) == ("Οδός Παραδείγματος 9", "Οδός Δείγματος 1")
    assert (newcomer.social, newcomer.email, newcomer.contracts.get().tariff_id) == ("", "", "home-index")
    record_reading(account=newcomer, day=FEBRUARY_END, day_wh=600_000)
    first = billed(newcomer)
    assert (final.kind, final.last_day + DAY, first.wh) == ("final", first.first_day, 150_000)

    record_reading(account=leaver, day=LAST_DAY, day_wh=470_000)
    again = [cancel_and_rebill(bill=each, reason="Made up", on=TODAY).bills[0].wh for each in (final, first)]
    assert again == [170_000, 130_000]
    exported = msgspec.json.encode(export_customer(customer=leaver.customer, on=TODAY)).decode()
    assert "move_out_and_in" in exported and NEWCOMER.name not in exported and NEWCOMER.tax_id not in exported
    command("audit", "--replay")


def test_a_move_that_is_refused_anywhere_leaves_nothing(operator):
    leaver = billed_account()
    events, given = Event.objects.count(), MOVE | {"day_wh": "450", "forwarding_address": "Οδός Παραδείγματος 9"}
    for name, value in {
        "tax_id": leaver.customer.tax_id,
        "tariff": "business-3-zero",
        "email": "nowhere",
        "last_day": "20/1/2026",
    }.items():
        assert list(errors(send(operator, url("move", leaver.pk), **given | {name: value}))) == [name]
    assert list(errors(send(operator, url("move", leaver.pk), **given | {"last_day": "10/3/2026"}))) == ["day_wh"]
    with pytest.raises(Refused, match="check digit"):
        move(leaver, day_wh=450_000, forwarding_address="Made up", newcomer=NEWCOMER._replace(tax_id="123456789"))
    leaver = Account.objects.get()
    assert (leaver.last_day, leaver.customer.address, leaver.supply.readings.count()) == (None, "", 1)
    assert Event.objects.count() == events


def test_a_move_after_notice_takes_its_reading_late_and_may_turn_a_home_into_a_shop(prices):
    leaver = open_account(category="Γ1Ν", annual_night_wh=900_000)
    terminate_account(account=leaver, last_day=LAST_DAY)
    body = MOVE | {"last_day": str(LAST_DAY), "tariff": "special-business", "category": "Γ21", "dry_run": True}
    tried = api_client().post(f"/api/v1/accounts/{leaver.pk}/move", body, content_type="application/json").json()
    assert (tried["handovers"][0]["opened"]["start"], Account.objects.count()) == ("2026-02-15", 1)
    shop = move(leaver, "special-business", use={"category": "Γ21"})
    assert bill_account(account=leaver, through=FEBRUARY_END, on=TODAY).waiting == 1
    record_reading(account=leaver, day=LAST_DAY, day_wh=400_000, night_wh=100_000)
    record_reading(account=shop, day=FEBRUARY_END, day_wh=520_000)
    assert (billed(leaver).wh, billed(shop).wh, shop.customer_class) == (500_000, 120_000, "commercial")


def test_an_interval_meters_use_divides_at_midnight(prices):
    leaver = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    store_days(list(made_up_curves(leaver.supply_id, site_of(leaver), Period.inclusive(leaver.start, FEBRUARY_END))))
    with pytest.raises(Refused, match="needs no reading"):
        move(leaver, "happy-hour-business-l", day_wh=1000)
    newcomer, use = move(leaver, "happy-hour-business-l"), dict(IntervalDay.objects.values_list("day", "wh"))
    before = sum(wh for day, wh in use.items() if day <= LAST_DAY)
    assert (billed(leaver).wh, billed(newcomer).wh) == (before, sum(use.values()) - before)


def test_a_successor_takes_over_some_supplies_or_all_and_none_if_one_is_refused(operator):
    first = debited_account(tariff="home-index", vulnerable=True, ert_exempt=True)
    customer = first.customer
    second, third = (open_account(tax_id=customer.tax_id) for _ in range(2))
    record_reading(account=third, day=FEBRUARY_END, day_wh=500_000), billed(third)
    successor = {"name": NEWCOMER.name, "tax_id": NEWCOMER.tax_id, "first_day": "15/2/2026"}
    address, supplies = url("customer-takeover", customer.pk), [each.supply.number for each in (first, second, third)]
    assert errors(send(operator, address, **successor, supplies=supplies))["first_day"].startswith(supplies[2])
    with pytest.raises(Refused, match="not supplied at 999999999"):
        take_over(customer=customer, first_day=TODAY, successor=NEWCOMER, supplies="999999999", on=TODAY)
    assert Account.objects.count() == 3

    page = send(operator, address, **successor, supplies=supplies[:1])
    assert "Mandates and groups do not pass on" in page.text
    new = page.context["customer"].accounts.get()
    assert (new.contracts.get().tariff_id, new.vulnerable, new.ert_exempt) == ("home-index", False, True)
    record_reading(account=first, day=LAST_DAY, day_wh=450_000)
    record_reading(account=new, day=FEBRUARY_END, day_wh=600_000)
    assert (billed(first).wh, billed(new).wh) == (150_000, 150_000)
    command("do", "take_over", customer.tax_id, "2026-03-01", NEWCOMER.name, NEWCOMER.tax_id)
    assert (new.customer.accounts.count(), customer.accounts.filter(last_day=None).count()) == (3, 0)


@pytest.mark.long
def test_a_move_from_the_search_box_to_the_final_bill(committing, live_server):
    billed_account(name="Δείγμα Φεύγοντος", address="Οδός Δείγματος 1, Πάτρα")
    with at_the_desk(live_server) as page:
        find(page, "Deigmatos 1 Patra")
        choose(page, "Move out and in")
        fill(page, {"last day": "14/02/2026", "Day register": "450", "new address": "Οδός Παραδείγματος 9"})
        fill(page, {"Name": NEWCOMER.name, "ΑΦΜ": NEWCOMER.tax_id})
        page.locator("main").get_by_label("Tariff").select_option(label="Home Index")
        page.get_by_label("Then issue the final bill").check()
        press(page, "Move out and in")
        expect(page.get_by_role("alert")).to_contain_text("The final bill is for 150 kWh")
        press(page, "Confirm")
        expect(page.get_by_role("status")).to_contain_text("was issued")
        press(page, "A-2026-0000002", "link")
        expect(page.locator("main")).to_contain_text("A-2026-0000002 final")
        expect(page.locator(".lines")).to_contain_text("150 kWh")
        find(page, "Erhomenou")
        expect(page.locator(".timeline")).to_contain_text("Moved in after the last customer")
    assert Account.objects.earliest("pk").standing.closed

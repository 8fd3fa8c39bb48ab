"""Changing details, and correcting what is billed, from the account's pages."""

from decimal import Decimal

from revma.backoffice.listing import url
from revma.billing.holds import bill_account
from revma.contracts.details import history_of
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import terminate_account
from revma.metering.readings import record_reading
from tests.backoffice.office import FEBRUARY_END, TODAY, ask, billed_account, cells, send
from tests.backoffice.test_actions import do
from tests.making import open_account


def test_a_change_is_entered_shown_with_who_entered_it_and_taken_back(operator):
    account = billed_account(social="B", vulnerable=True)
    page = do(operator, account, "change", holds_from="15/01/2026", kva="12,5", social="none")
    assert (account.kva, account.social, account.vulnerable) == (Decimal("12.5"), "", True)
    (day, details, entered, _take_back), _opening = cells(page)
    assert day == "15/01/2026" and "12.5 kVA" in details and "operator-" in entered
    do(operator, account, "take-back", change=account.changes.latest("pk").pk)
    assert (account.kva, account.social) == (8, "B")


def test_a_day_far_ahead_is_confirmed(operator):
    account, fields = open_account(), {"holds_from": "01/03/2062", "kva": "12"}
    (question,) = ask(operator, url("change", account.pk), **fields).context["form"].questions
    assert "2062" in question and not account.changes.exists()
    do(operator, account, "change", **fields)
    assert (account.kva, history_of(account).kva) == (8, 12)


def test_correcting_a_billed_reading_says_that_its_bill_is_wrong(operator):
    account = billed_account()

    def told(day):
        page = do(operator, account, "reading", day=day, day_wh="350", certified="operator")
        return [message.level_tag for message in page.context["messages"]]

    assert [told("31/01/2026"), told("28/02/2026")] == [["warning"], ["success"]]


def test_a_large_correction_is_accepted_from_the_hold(operator):
    account = billed_account(area_m2=Decimal(100), dt_rate=Decimal("3.65"))
    do(operator, account, "change", holds_from="01/01/2026", area_m2="900")
    record_reading(account=account, day=FEBRUARY_END, day_wh=600_000)
    bill_account(account=account, through=FEBRUARY_END, on=TODAY)
    assert url("accept-corrections", account.pk) in operator.get(url("account", account.pk)).text
    do(operator, account, "accept-corrections")
    assert account.bills.count() == 2


def test_an_end_is_undone_and_cancelled_bills_are_issued_again(operator):
    account = billed_account()
    terminate_account(account=account, last_day=FEBRUARY_END)
    do(operator, account, "move-end", last_day="")
    send(operator, url("cancel-bill", account.bills.get().number), reason="Wrong", only_cancel="on")
    do(operator, account, "rebill")
    assert (account.last_day, account.bills.live().count()) == (None, 1)


def test_a_gas_contract_is_corrected_and_removed_from_the_account(operator):
    account = open_account()
    gas = start_gas(account=account, tax_id=account.customer.tax_id, start=FEBRUARY_END)
    do(operator, account, "correct-gas", gas=gas.pk, first_day="15/01/2026")
    assert str(account.supply.gas_contracts.get().start) == "2026-01-15"
    do(operator, account, "remove-gas", gas=gas.pk)
    assert not account.supply.gas_contracts.exists()

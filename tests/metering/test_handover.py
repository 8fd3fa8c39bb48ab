"""Mending a move after it was entered."""

import pytest

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.handovers import Newcomer, move_out_and_in
from revma.billing.holds import bill_account
from revma.contracts.late import rebill_asked
from revma.core.refusals import Refused
from revma.jobs.audit import audit
from revma.metering.ending import move_handover
from revma.metering.readings import warning_for
from tests.billing.running import d, last_bill, read, steady_prices
from tests.making import made_up_tax_id, open_account

ON = d("2026-02-02")


@pytest.fixture
def moved(db):
    steady_prices()
    newcomer = Newcomer("Made up", made_up_tax_id(90002))
    done = move_out_and_in(
        account=open_account(), last_day=d("2026-01-10"), newcomer=newcomer, tariff="home-easy", on=ON
    )
    return done.handovers[0]


def bill_both(moved, day):
    read(moved.ended, day, 100), read(moved.opened, "2026-01-31", 300)
    for account in moved:
        bill_account(account=account, through=d("2026-01-31"), on=ON)
    return [last_bill(account) for account in moved]


@pytest.mark.parametrize("day", ["2026-01-05", "2026-01-15"])
def test_the_day_of_a_move_shifts_on_both_accounts_until_they_are_billed(moved, day):
    move_handover(account=moved.ended, last_day=d(day), on=ON)
    final, first = bill_both(moved, day)
    assert (final.last_day, final.period.stop, final.wh, first.wh) == (d(day), first.first_day, 100_000, 200_000)
    assert list(audit()) == []
    with pytest.raises(Refused, match="has been billed"):
        move_handover(account=moved.ended, last_day=d("2026-01-20"), on=ON)


def test_correcting_the_reading_of_a_move_asks_for_the_newcomers_bill_too(moved):
    _final, first = bill_both(moved, "2026-01-10")
    moved.ended.refresh_from_db()
    assert "next customer's first bill" in warning_for(moved.ended, read(moved.ended, "2026-01-10", 80))
    (again,) = cancel_and_rebill(bill=first, reason="Misread", on=ON).bills
    assert (again.wh, rebill_asked(moved.opened)) == (220_000, "")

import pytest

from revma.core.models import Alert
from revma.jobs import daily
from revma.jobs.models import JobMark
from tests.billing.running import d, read, steady_prices
from tests.commands import command, refusal
from tests.making import open_account

pytestmark = pytest.mark.django_db


def cut_offs(account):
    return [str(day) for day in account.bills.order_by("pk").values_list("cut_off", flat=True)]


def test_accounts_are_billed_to_their_cycle_day_and_days_missed_are_caught_up():
    steady_prices()
    twentieth, thirtieth, month_end = (open_account(cycle_day=day) for day in (20, 30, 31))
    for on in ("2026-01-22", "2026-01-23", "2026-01-23", "2026-02-10", "2026-03-05"):
        command("run_cycles", "--on", on)
    assert cut_offs(twentieth) == ["2026-01-20", "2026-02-20"]
    assert cut_offs(thirtieth) == ["2026-01-30", "2026-02-28"]
    assert cut_offs(month_end) == ["2026-01-31", "2026-02-28"]


def test_a_held_account_is_billed_the_day_after_its_cause_has_gone():
    steady_prices()
    account = open_account()
    read(account, "2026-01-31", 9000)
    assert "Held 1" in command("run_cycles", "--on=2026-02-03")
    read(account, "2026-01-31", 300)
    assert "Issued 1 bill" in command("run_cycles", "--on=2026-02-04")


def test_a_step_that_fails_raises_an_alert_and_the_others_still_run(monkeypatch):
    account = open_account(start=d("2025-01-01"))
    with monkeypatch.context() as patch:
        patch.setattr(daily, "write_expiry_notices", lambda **arguments: 1 / 0)
        assert "expiry notices failed: ZeroDivisionError" in refusal("run_daily", "--on=2026-01-05")
    assert (account.contracts.count(), Alert.objects.filter(cleared_at=None).count()) == (2, 1)
    assert not JobMark.objects.exists()
    command("run_daily", "--on=2026-01-05")
    assert not Alert.objects.filter(cleared_at=None).exists()
    assert account.notices.filter(kind="expiry").count() == 1

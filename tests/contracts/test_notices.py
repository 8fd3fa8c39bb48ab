import pytest

from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.models import Notice, TariffVersion
from revma.contracts.notices import send_notices, write_expiry_notices, write_price_change_notices
from revma.contracts.tariffs import add_tariff
from tests.billing.running import d
from tests.making import open_account

pytestmark = pytest.mark.django_db


def customer(tariff="home-easy", start="2025-01-15", **fields):
    return open_account(tariff, d(start), language="en", email="sample@example.invalid", **fields)


def test_the_expiry_notice_comes_a_month_before_and_is_sent_once(mailoutbox):
    customer(name="Sample\nBcc: someone@example.invalid")
    assert [write_expiry_notices(on=d(day)) for day in ("2025-12-13", "2025-12-14", "2025-12-15")] == [0, 1, 0]
    assert [send_notices(), send_notices()] == [1, 0]
    (mail,) = mailoutbox
    assert mail.recipients() == ["sample@example.invalid"]
    assert mail.subject == "Your electricity contract ends on 14 January 2026"
    assert "right to change supplier" in mail.body


def test_a_late_notice_is_dated_the_day_it_fell_due():
    customer()
    write_expiry_notices(on=d("2026-03-01"))
    assert Notice.objects.get().on == d("2025-12-14")


def test_no_expiry_notice_goes_to_one_who_has_chosen_left_or_was_told_by_another_system():
    change_tariff(account=customer(), tariff="home-index", start=d("2026-01-15"), signed=d("2025-11-01"))
    terminate_account(account=customer(), last_day=d("2026-01-05"))
    customer(billed_through=d("2025-12-31"))
    assert write_expiry_notices(on=d("2026-01-02")) == 0


def test_a_price_change_notice_gives_the_cause_and_each_contracts_own_date():
    free, locked = customer("home-index", "2025-06-01"), customer("home-index", "2025-12-10")
    source = TariffVersion.objects.get(tariff="home-index").source
    add_tariff(source=source.replace("= 2024-01-01", "= 2026-02-01").replace("0.030", "0.035"), cause="Balancing costs")
    customer("home-index", "2026-02-01")  # signs the new version
    assert [write_price_change_notices(on=d("2026-01-01")) for _ in range(2)] == [2, 0]
    assert free.notices.get().subject.endswith("1 February 2026")
    notice = locked.notices.get()
    assert notice.subject.endswith("10 June 2026")
    assert all(part in notice.body for part in ("1.1357 × ΤΕΑ + 0.035", "Balancing costs", "Leaving costs nothing"))

"""Which version of its tariff a contract is on."""

import pytest

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import TariffVersion
from revma.contracts.notices import write_price_change_notices
from revma.contracts.tariffs import add_tariff
from revma.pricing.period import Period
from tests.billing.running import d
from tests.making import open_account

pytestmark = pytest.mark.django_db


def new_version(tariff, valid_from, old, new, on=None):
    first = TariffVersion.objects.filter(tariff=tariff).first()
    assert old in first.source
    add_tariff(
        source=first.source.replace(f"= {first.valid_from}", f"= {valid_from}").replace(old, new), on=on and d(on)
    )


def bases(account, last_day="2026-12-31"):
    """The first day of each version that applies, and its base price."""
    contract, catalogue = account.contracts.get().for_pricing, current_catalogue()
    spans = catalogue.versions_for(contract, Period.inclusive(account.start, d(last_day)))
    return [(str(days.start), str(version.energy[0].base)) for days, version in spans]


@pytest.mark.parametrize("valid_from", ["2024-01-01", "2025-06-01", "2026-01-01"])
def test_no_later_version_reaches_into_the_price_lock_whatever_its_date(valid_from):
    account = open_account("home-index", language="en")
    new_version("home-index", valid_from, "0.030", "0.090")
    assert bases(account) == [("2026-01-01", "0.030"), ("2026-07-01", "0.090")]
    assert write_price_change_notices(on=d("2026-02-01")) == 1
    assert account.notices.get().subject.endswith("1 July 2026")
    assert bases(open_account("home-index")) == [("2026-01-01", "0.090")]


def test_the_real_value_of_one_that_was_assumed_reaches_those_who_signed():
    account = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    new_version("happy-hour-business-l", "2024-01-01", "fixed_per_30_days = 0", "fixed_per_30_days = 9")
    assert current_catalogue().version_for(account.contracts.get().for_pricing, account.start).fixed_per_30_days == 9


def test_a_rise_waits_for_its_notice_but_not_for_those_who_sign_it_and_a_cut_does_not_wait(settings):
    settings.REVMA_PRICE_NOTICE_DAYS = 60
    running = open_account(language="en")
    new_version("home-easy", "2026-02-01", "0.076", "0.080", on="2026-02-10")
    assert bases(running) == [("2026-01-01", "0.076"), ("2026-04-11", "0.080")]
    assert bases(open_account(start=d("2026-03-01"))) == [("2026-03-01", "0.080")]
    write_price_change_notices(on=d("2026-02-11"))
    assert running.notices.get().subject.endswith("11 April 2026")
    new_version("home-easy", "2026-06-01", "0.076", "0.070", on="2026-06-01")
    assert bases(running)[-1] == ("2026-06-01", "0.070")

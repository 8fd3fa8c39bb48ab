"""Made-up customers, and what their meters record."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from random import Random

import numpy as np
from stdnum import iban
from stdnum.gr import vat

from revma.contracts.opening import Application
from revma.metering.intervals import DayCurve
from revma.pricing.facts import Counts
from revma.pricing.hours import clock_hours
from revma.pricing.period import Period
from revma.pricing.site import DOMESTIC, WITH_NIGHT, Category, Site, usual_class
from revma.sample.market import bump, winter

SHARES = {
    "home-easy": 32,
    "home-index": 24,
    "business-3-zero": 10,
    "maxi-business-1-save": 12,
    "happy-hour-business-l": 4,
    "special-home": 12,
    "special-business": 4,
    "protect-4-business-l": 2,
}
"""Accounts in each hundred."""
# Dealt in turns, so that even a book of eight accounts has every tariff.
TARIFFS = [code for turn in range(max(SHARES.values())) for code, share in SHARES.items() if turn < share]
TOWNS = ("Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο", "Λάρισα", "Βόλος", "Ιωάννινα", "Καλαμάτα")


def made_up_tax_id(number: int) -> str:
    body = str(99_000_000 + number if number < 1_000_000 else 90_000_000 + number - 1_000_000)
    return f"{body}{vat.calc_check_digit(body)}"


def made_up_iban(number: int) -> str:
    account = f"9990000{number:016}"  # no bank has the code 999
    return f"GR{iban.calc_check_digits(f'GR00{account}')}{account}"


def made_up_application(number: int, start: date, random: Random, tariff: str | None = None) -> Application:
    """The application of account `number`, counted from 1."""
    tariff = tariff or TARIFFS[(number - 1) % len(TARIFFS)]
    site = _site(tariff, random)
    household = site.category in DOMESTIC
    opening_night = random.randrange(9000) * 1000 if site.category in WITH_NIGHT else 0
    return Application(
        supply=str(700_000_000 + number),
        tax_id=made_up_tax_id(number),
        name=f"{'Δοκιμαστική Οικία' if household else 'Δοκιμαστική Επιχείρηση'} {number}",
        tariff=tariff,
        site=site,
        signed=start,
        start=start,
        address=f"Οδός Δείγματος {1 + number % 180}, {TOWNS[number % len(TOWNS)]}",
        email=f"sample{number}@example.invalid" if number % 4 else "",
        mobile=f"+3069{number:08}",
        opening=Counts() if site.interval_meter else Counts(random.randrange(40_000) * 1000, opening_night),
    )


def _site(tariff: str, random: Random) -> Site:
    if household := "home" in tariff:
        category, kva, annual = random.choice((Category.G1, Category.G1, Category.G1N)), 8, random.randrange(18, 60)
    else:
        category = Category.G23 if tariff == "business-3-zero" else random.choice((Category.G21, Category.G22))
        kva, annual = 35 if category is Category.G22 else 25, random.randrange(50, 260)
    return Site(
        category=category,
        customer_class=usual_class(category),
        kva=Decimal(kva),
        annual_day_wh=annual * 100_000,
        annual_night_wh=annual // 4 * 100_000 if category in WITH_NIGHT else 0,
        phases=1 if household else 3,
        interval_meter=tariff == "happy-hour-business-l",
        area_m2=Decimal(random.randrange(40, 160)),
        dt_rate=Decimal("1.39"),
        df_rate=Decimal("0.37"),
        zone_price=Decimal(random.randrange(8, 24) * 100),
        age_factor=Decimal("0.7"),
        tap_rate=Decimal("0.00035"),
    )


def counts_after(counts: Counts, site: Site, period: Period, random: Random) -> Counts:
    """What the registers show after these days of use."""
    share = period.days / 365 * (1 + 0.2 * winter(period.start)) * random.uniform(0.85, 1.15)
    day, night = (round(annual * share / 1000) * 1000 for annual in (site.annual_day_wh, site.annual_night_wh))
    return Counts(counts.day_wh + day, counts.night_wh + night)


@lru_cache(maxsize=1024)
def _shop_day(day: date) -> np.ndarray:
    """A shop's use in each quarter-hour, as a share of a mean day's."""
    hours = np.repeat(clock_hours(day), 4) + np.tile((0, 0.25, 0.5, 0.75), len(clock_hours(day)))
    busy = 0.3 if day.weekday() == 6 else 1
    shape: np.ndarray = (0.45 + busy * (1.3 * bump(hours, 12, 3) + 1.5 * bump(hours, 19, 2.2))) / 90
    return shape


def made_up_curves(supply_id: int, site: Site, period: Period, seed: int = 0) -> Iterator[DayCurve]:
    random = np.random.default_rng([abs(seed), site.annual_day_wh, period.start.toordinal()])
    daily = (site.annual_day_wh + site.annual_night_wh) / 365
    for day in period:
        shape = _shop_day(day)
        yield DayCurve(supply_id, day, 15, (daily * shape * random.uniform(0.8, 1.2, len(shape))).astype(np.int32))

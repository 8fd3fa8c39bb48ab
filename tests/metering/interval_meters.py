"""Made-up interval meters, and what is stored for them."""

from datetime import date, timedelta
from decimal import Decimal
from io import StringIO

import numpy as np
from django.core.management import call_command

from revma.contracts.lifecycle import apply_for_contract
from revma.contracts.models import SupplyPoint
from revma.contracts.opening import Application
from revma.metering.models import IntervalDay
from revma.pricing.hours import ATHENS, midnight
from revma.pricing.period import DAY
from revma.pricing.site import Category, CustomerClass, Site

PLAIN_DAY, SPRING, AUTUMN = date(2026, 1, 14), date(2026, 3, 29), date(2025, 10, 26)


def open_meter(interval_meter=True):
    application = Application(
        supply=str(100_000_001 + SupplyPoint.objects.count()),
        tax_id="999000018",
        name="Sample business 1",
        tariff="happy-hour-business-l" if interval_meter else "special-business",
        site=Site(
            Category.G21, CustomerClass.COMMERCIAL, Decimal(25), 20_000_000, phases=3, interval_meter=interval_meter
        ),
        signed=date(2025, 10, 1),
        start=date(2025, 10, 1),
    )
    return apply_for_contract(application=application).account


def command(*arguments):
    call_command("import_intervals", *map(str, arguments), stdout=(out := StringIO()))
    return out.getvalue()


def starts(day, minutes):
    step = timedelta(minutes=minutes)
    return [(midnight(day) + step * n).astimezone(ATHENS) for n in range((midnight(day + DAY) - midnight(day)) // step)]


def stored(day=PLAIN_DAY, **which):
    return np.frombuffer(IntervalDay.objects.get(day=day, **which).packed, "<i4").tolist()

"""Real exports of other operators give the figures that were worked out apart from this code."""

import json
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from revma.metering.models import IntervalDay
from revma.pricing.hours import midnight
from revma.pricing.metered import MISSING
from tests.metering.interval_meters import command, open_meter

AEW = ["--time-column=Timestamp", "--value-column=Grid_Supply_kW", "--unit=kW", "--stamps=end"]
EREDES = ["--time-column=Data", "--time-column=Hora", "--value-column=Consumo registado, Ativa (kW)", *AEW[2:]]
FLUVIUS = ["--value-column=Volume", "--where=Register=Afname", "--blanks=zero"]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("aew_2019_A.csv", AEW),
        ("aew_2019_B.csv", AEW),
        ("eredes_2024-09_2025-09.xlsx", EREDES),
        ("fluvius_nl_2021-10.csv", [*FLUVIUS, "--time-column=Van datum", "--time-column=Van tijdstip"]),
        ("fluvius_nl_2021-10.csv", [*FLUVIUS, "--time-column=Tot datum", "--time-column=Tot tijdstip", "--stamps=end"]),
    ],
)
def test_a_real_export_gives_its_expected_figures(shared, name, options):
    folder = shared / "data" / "meters"
    expected = json.loads((folder / "expected.json").read_text())["files"][name]
    zone, step = ZoneInfo(expected["time_zone"]), timedelta(seconds=expected["interval_seconds"])

    report = command(folder / name, *options, "--timezone", zone.key, "--supply", open_meter().supply)

    used = {
        midnight(row.day) + timedelta(minutes=row.minutes) * n: wh
        for row in IntervalDay.objects.all()
        for n, wh in enumerate(np.frombuffer(row.packed, "<i4").tolist())
        if wh != MISSING
    }
    assert f"{expected['intervals']} added" in report
    assert min(used).isoformat() == expected["first_interval_start"]
    assert max(used).isoformat() == expected["last_interval_start"]
    assert len(used) == (max(used) - min(used)) // step + 1 == expected["intervals"]
    months, days = Counter(), Counter()
    for start, wh in used.items():
        day = start.astimezone(zone).date().isoformat()
        months[day[:7]] += wh
        days[day] += 1
    assert {day: count for day, count in days.items() if count != 96} == expected["days_not_24h"]
    assert dict(months) == {month: Decimal(kwh) * 1000 for month, kwh in expected["per_month_kwh"].items()}
    assert sum(IntervalDay.objects.values_list("wh", flat=True)) == Decimal(expected["total_kwh"]) * 1000

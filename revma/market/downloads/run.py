"""Downloading from each configured source. One that fails raises an alert, and the others go on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import httpx
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.importing import Report
from revma.market.downloads import admie, entsoe, henex
from revma.market.downloads.haul import Haul
from revma.market.downloads.web import Outage, redact
from revma.market.storing import take_prices, take_uplift

COMPLAINTS_NAMED = 5
SOURCES: Mapping[str, tuple[Callable[[httpx.Client, date], Haul[Any]], Callable[..., None]]] = {
    "henex": (henex.fetch, take_prices),
    "entsoe": (entsoe.fetch, take_prices),
    "admie": (admie.fetch, take_uplift),
}


@dataclass
class Outcome:
    report: Report = field(default_factory=Report)
    alert: str = ""


def download_market(*, sources: Sequence[str], on: date) -> dict[str, Outcome]:
    return {source: _download(source, on) for source in dict.fromkeys(sources)}


def _download(source: str, on: date) -> Outcome:
    outcome = Outcome()
    try:
        if source not in SOURCES:
            raise Outage(_("The sources are %(names)s.") % {"names": ", ".join(SOURCES)})
        fetch, take = SOURCES[source]
        # All is fetched before any is stored, so no lock is held while a server takes its time.
        with httpx.Client(headers={"User-Agent": "Revma"}) as client:
            haul = fetch(client, on)
    except Outage as outage:
        alert = _("The download from %(source)s failed, and nothing was stored. %(cause)s")
        outcome.alert = redact(alert % {"source": source, "cause": outage})
    else:
        take(haul.deliveries, outcome.report)
        if haul.complaints:
            alert = _("The download from %(source)s is incomplete. %(cause)s")
            outcome.alert = redact(alert % {"source": source, "cause": " ".join(haul.complaints[:COMPLAINTS_NAMED])})
    if outcome.alert:
        raise_alert(f"download:{source}"[:120], outcome.alert)
    else:
        clear_alert(f"download:{source}")
    return outcome

"""Downloading from each configured source. One that fails raises an alert, and the others go on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import httpx
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.importing import Report
from revma.market.doubting import raise_doubts
from revma.market.downloads import admie, entsoe, henex
from revma.market.downloads.haul import Haul
from revma.market.downloads.web import Outage, redact
from revma.market.models import PriceDay, Rank, Receipt
from revma.market.storing import Delivery, take_prices, take_uplift
from revma.tables import Problems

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


def download_market(*, sources: Sequence[str], on: date, confirmed: bool = False) -> dict[str, Outcome]:
    """No one is there to be asked about a doubt, so its file is held back, unless `confirmed` says that it is meant."""
    return {source: _download(source, on, confirmed) for source in dict.fromkeys(sources)}


def _download(source: str, on: date, confirmed: bool) -> Outcome:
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
        known = set(Receipt.objects.values_list("digest", flat=True))
        new = [each for each in haul.deliveries if each.digest() not in known]
        doubtful = {} if confirmed else _doubtful(new)
        take([each for each in haul.deliveries if id(each) not in doubtful], outcome.report)
        _tell_disagreements(source, new, outcome.report)
        alerts = []
        if haul.complaints:
            alert = _("The download from %(source)s is incomplete. %(cause)s")
            alerts.append(alert % {"source": source, "cause": _first_of(haul.complaints)})
        if doubtful:
            alert = _(
                "Values from %(source)s can hardly be meant, and were not stored. %(cause)s "
                "If they are right, import the file by hand, or run download_market --confirmed."
            )
            alerts.append(alert % {"source": source, "cause": _first_of(list(doubtful.values()))})
        outcome.alert = redact(" ".join(alerts))
    if outcome.alert:
        raise_alert(f"download:{source}"[:120], outcome.alert)
    else:
        clear_alert(f"download:{source}")
    return outcome


def _doubtful(deliveries: list[Delivery[Any]]) -> dict[int, str]:
    """What is doubted in each, by its identity. A copy of a day that the exchange has given can do no harm."""
    published = set(PriceDay.objects.filter(current=True, rank=Rank.PUBLISHER).values_list("day", flat=True))
    doubtful = {}
    for delivery in deliveries:
        if not (delivery.second_hand and published.issuperset(each.day for each in delivery.days)):
            raise_doubts(delivery, problems := Problems())
            if problems.doubts:
                doubtful[id(delivery)] = problems.doubts[0].describe(_)
    return doubtful


def _tell_disagreements(source: str, new: list[Delivery[Any]], report: Report) -> None:
    """Once, though the day is fetched for weeks; so the alert is one of its own, and waits to be dismissed."""
    days = {each.day for delivery in new for each in delivery.days}
    if told := [each.describe(_) for each in report.problems.doubts if each.facts.get("day") in days]:
        raise_alert(f"download:{source}:disagrees", _first_of(told))
        for each in told:
            report.note(each)


def _first_of(texts: list[str]) -> str:
    more = len(texts) - COMPLAINTS_NAMED
    return " ".join(texts[:COMPLAINTS_NAMED] + [_("More, not listed: %(count)s.") % {"count": more}] * (more > 0))

"""The exchange's Results workbooks: one for each day and version."""

from datetime import date, timedelta

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

from revma.market.days import DayPrices
from revma.market.downloads.haul import Haul, days_to_ask
from revma.market.downloads.web import Site
from revma.market.models import PriceDay, Rank
from revma.market.readers.formats import read_price_file

# There is no list of files, and a version may be skipped or withdrawn, so one 404 does not end the search.
MISSES_ALLOWED = 2
HIGHEST_VERSION = 20


def fetch(client: httpx.Client, on: date) -> Haul[DayPrices]:
    site, haul = Site(client, settings.REVMA_HENEX_URL.rstrip("/") + "/"), Haul[DayPrices]()
    current = PriceDay.objects.filter(current=True)
    held = current.filter(rank=Rank.PUBLISHER)
    period, recent = days_to_ask(on, held), on - timedelta(settings.REVMA_DOWNLOAD_DAYS)
    versions = dict(held.filter(day__gte=period.start).values_list("day", "version"))
    # The exchange moves old days into archives, so one that another source has given is not missed for ever.
    given = set(current.filter(day__gte=period.start, day__lt=recent).values_list("day", flat=True))
    missing = []
    for day in period:
        if day < recent and day in versions:
            continue
        found = _newest_after(site, day, versions.get(day, 0))
        haul.deliveries += found.deliveries
        haul.complaints += found.complaints
        if not (found.deliveries or found.complaints or day in versions or day in given):
            missing.append(day)
    haul.lacks(missing, on)
    return haul


def _newest_after(site: Site, day: date, held: int) -> Haul[DayPrices]:
    """The highest version that can be read, and what is wrong with any above it."""
    newest, misses = Haul[DayPrices](), 0
    for version in range(held + 1, HIGHEST_VERSION + 1):
        name = f"{day:%Y%m%d}_EL-DAM_Results_EN_v{version:02}.xlsx"
        misses += 1
        with newest.despite_outage(name):
            answer = site.get(name)
            if answer.status != httpx.codes.NOT_FOUND:
                if answer.content().startswith(b"PK"):
                    misses = 0  # not so for a maintenance page, which every other version would give too
                delivery = newest.read(read_price_file, name, answer.body)
                if delivery and [each.day for each in delivery.days] == [day]:
                    newest.deliveries, newest.complaints = [delivery], []
                elif delivery:
                    newest.complaints.append(_("%(file)s holds the prices of another day.") % {"file": name})
        if misses == MISSES_ALLOWED:
            break
    return Haul(newest.deliveries, newest.complaints[:1])

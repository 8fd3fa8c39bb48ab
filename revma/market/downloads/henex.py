"""The exchange's Results workbooks: one for each day and version."""

from datetime import date

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

from revma.market.days import DayPrices
from revma.market.downloads.haul import Haul, days_to_ask
from revma.market.downloads.web import Site
from revma.market.models import PriceDay
from revma.market.readers.formats import read_price_file

# There is no list of files, and a version may be skipped or withdrawn, so one 404 does not end the search.
MISSES_ALLOWED = 2
HIGHEST_VERSION = 20


def fetch(client: httpx.Client, on: date) -> Haul[DayPrices]:
    site, haul = Site(client, settings.REVMA_HENEX_URL.rstrip("/") + "/"), Haul[DayPrices]()
    held = PriceDay.objects.filter(current=True, version__gt=0)
    period = days_to_ask(on, held)
    versions = dict(held.filter(day__gte=period.start).values_list("day", "version"))
    missing = []
    for day in period:
        newest = _newest_after(site, day, versions.get(day, 0))
        if newest and (delivery := haul.read(read_price_file, *newest)):
            if [each.day for each in delivery.days] == [day]:
                haul.deliveries.append(delivery)
            else:
                haul.complaints.append(_("%(file)s holds the prices of another day.") % {"file": delivery.source})
        elif not newest and day not in versions:
            missing.append(day)
    haul.lacks(missing, on)
    return haul


def _newest_after(site: Site, day: date, held: int) -> tuple[str, bytes] | None:
    newest, misses = None, 0
    for version in range(held + 1, HIGHEST_VERSION + 1):
        name = f"{day:%Y%m%d}_EL-DAM_Results_EN_v{version:02}.xlsx"
        answer = site.get(name)
        if answer.status != httpx.codes.NOT_FOUND:
            newest, misses = (name, answer.content()), 0
            if not answer.body.startswith(b"PK"):
                break  # a maintenance page, which every other version would give too
        elif (misses := misses + 1) == MISSES_ALLOWED:
            break
    return newest

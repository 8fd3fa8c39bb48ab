"""Day-ahead prices from the API of ENTSO-E's Transparency Platform."""

from collections.abc import Iterator
from datetime import date

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

from revma.market.days import DayPrices, is_whole
from revma.market.downloads.haul import Haul, days_to_ask
from revma.market.downloads.web import Outage, Site
from revma.market.merging import overlay
from revma.market.models import PriceDay
from revma.market.readers.a44 import GREECE, NoData, read_a44
from revma.market.storing import Delivery
from revma.pricing.hours import CET, midnight
from revma.pricing.period import Period
from revma.tables import BadFile

DAYS_PER_REQUEST = 360
PAGE = 100
MOST_SERIES = 4_800


def fetch(client: httpx.Client, on: date) -> Haul[DayPrices]:
    if not settings.REVMA_ENTSOE_TOKEN:
        raise Outage(_("Set REVMA_ENTSOE_TOKEN."))
    site = Site(client, settings.REVMA_ENTSOE_URL)
    period = days_to_ask(on, PriceDay.objects.filter(current=True))
    days: dict[date, DayPrices] = {}
    haul = Haul[DayPrices]()
    for part in period.split_at(list(period)[::DAYS_PER_REQUEST]):
        with haul.despite_outage(part):
            for each in _pages(site, part, haul):
                days[each.day] = overlay(each, days[each.day]) if each.day in days else each
    if not days:
        nothing = _("The answer had no prices for %(period)s.") % {"period": period}
        raise Outage(" ".join(haul.complaints[:1]) or nothing)
    # Each day is a delivery of its own, so that as the window slides, days seen before are known again.
    haul.deliveries = [Delivery("ENTSO-E API", [each], second_hand=True) for each in days.values()]
    haul.lacks([day for day in period if day not in days or not is_whole(days[day].prices)], on)
    return haul


def _pages(site: Site, period: Period, haul: Haul[DayPrices]) -> Iterator[DayPrices]:
    query = {
        "securityToken": settings.REVMA_ENTSOE_TOKEN,
        "documentType": "A44",
        "in_Domain": GREECE,
        "out_Domain": GREECE,
        "contract_MarketAgreement.type": "A01",
        "periodStart": f"{midnight(period.start, CET):%Y%m%d%H%M}",
        "periodEnd": f"{midnight(period.stop, CET):%Y%m%d%H%M}",
    }
    for offset in range(0, MOST_SERIES, PAGE):
        answer = site.get(params=query | {"offset": str(offset)})
        unreadable: list[BadFile] = []
        try:
            # An acknowledgement comes with any status, and says more than the status does.
            body = answer.body if b"Acknowledgement_MarketDocument" in answer.body else answer.content()
            document = read_a44(body, unreadable=unreadable)
        except NoData:
            return
        except BadFile as error:
            raise Outage(_(error.message) % error.facts) from None
        haul.complaints += [_(each.message) % each.facts for each in unreadable]
        yield from document.days
        if document.series < PAGE:
            return
    raise Outage(_("The answer's pages do not end."))

"""ADMIE's weekly IMBABE workbooks, which carry the uplift charges."""

from datetime import date, datetime
from pathlib import PurePosixPath
from urllib.parse import unquote

import httpx
import msgspec
from django.conf import settings
from django.db.models import Min
from django.utils.translation import gettext as _

from revma.market.days import DayUplift
from revma.market.downloads.haul import Haul, days_to_ask
from revma.market.downloads.web import Outage, Site
from revma.market.models import Receipt, UpliftDay
from revma.market.readers.formats import read_uplift_file
from revma.pricing.period import Period
from revma.tables import cells

DAYS_PER_REQUEST = 360


class Listed(msgspec.Struct, frozen=True):
    file_path: str
    file_fromdate: str
    file_todate: str
    file_published: str

    @property
    def published(self) -> datetime:
        return cells.moment().parse(self.file_published).replace(tzinfo=None)

    @property
    def source(self) -> str:
        return f"{unquote(PurePosixPath(self.file_path).name)} ({self.published:%Y-%m-%d %H:%M})"


def fetch(client: httpx.Client, on: date) -> Haul[DayUplift]:
    site, haul = Site(client, settings.REVMA_ADMIE_URL), Haul[DayUplift]()
    recent = days_to_ask(on, UpliftDay.objects.all())
    # Weeks are reissued even years later, so the list is asked for every day that is held.
    first = UpliftDay.objects.aggregate(first=Min("day"))["first"] or recent.start
    period = Period(min(first, recent.start), recent.stop)
    listed = [each for part in period.split_at(list(period)[::DAYS_PER_REQUEST]) for each in _list(site, part)]
    if not listed:
        raise Outage(_("No files are listed for %(period)s.") % {"period": period})
    listed.sort(key=lambda each: (each.published, each.file_path))
    newest = {(each.file_fromdate, each.file_todate): each for each in listed}
    taken = set(Receipt.objects.values_list("source", flat=True).distinct())
    for each in dict.fromkeys(listed):
        if each in newest.values() and each.source not in taken:
            body = site.get(each.file_path).content()
            if delivery := haul.read(read_uplift_file, each.source, body):
                haul.deliveries.append(delivery)
    return haul


def _list(site: Site, period: Period) -> list[Listed]:
    query = {"dateStart": str(period.start), "dateEnd": str(period.last_day), "FileCategory": "IMBABE"}
    try:
        listed = msgspec.json.decode(site.get(params=query).content(), type=list[Listed])
        return sorted(listed, key=lambda each: each.published)
    except (msgspec.DecodeError, ValueError) as error:
        raise Outage(_("The list of files cannot be read: %(error)s") % {"error": error}) from None

"""ADMIE's weekly IMBABE workbooks, which carry the uplift charges."""

from datetime import date, datetime
from pathlib import PurePosixPath
from typing import Any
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
    listed: list[Listed] = []
    for part in period.split_at(list(period)[::DAYS_PER_REQUEST]):
        with haul.despite_outage(part):
            listed += _list(site, part, haul)
    if not listed:
        raise Outage(" ".join(haul.complaints[:1]) or _("No files are listed for %(period)s.") % {"period": period})
    taken = set(Receipt.objects.values_list("source", flat=True).distinct())
    settled = set()
    # While a week's newest file cannot be had, the one before it stands in. Having no receipt, it is asked for again.
    for each in sorted(set(listed), key=lambda each: (each.published, each.file_path), reverse=True):
        week = each.file_fromdate, each.file_todate
        if week not in settled and (each.source[-255:] in taken or _fetch_file(site, each, haul)):
            settled.add(week)
    haul.deliveries.reverse()
    return haul


def _fetch_file(site: Site, file: Listed, haul: Haul[DayUplift]) -> bool:
    with haul.despite_outage(file.source):
        if delivery := haul.read(read_uplift_file, file.source, site.get(file.file_path).content()):
            haul.deliveries.append(delivery)
            return True
    return False


def _list(site: Site, period: Period, haul: Haul[DayUplift]) -> list[Listed]:
    query = {"dateStart": str(period.start), "dateEnd": str(period.last_day), "FileCategory": "IMBABE"}
    try:
        entries = msgspec.json.decode(site.get(params=query).content(), type=list[Any])
    except (msgspec.DecodeError, ValueError) as error:
        raise Outage(_("The list of files cannot be read: %(error)s") % {"error": error}) from None
    listed = []
    for number, entry in enumerate(entries, 1):
        try:
            each = msgspec.convert(entry, Listed)
            cells.moment().parse(each.file_published)
        except (msgspec.ValidationError, ValueError) as error:
            message = _("Entry %(number)s of the list of files cannot be read: %(error)s.")
            haul.complaints.append(message % {"number": number, "error": str(error).removesuffix(".")})
        else:
            listed.append(each)
    return listed

"""ENTSO-E's A44 documents: day-ahead prices as XML."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date
from pathlib import Path

from revma.market.days import DayPrices
from revma.market.merging import overlay
from revma.market.readers.grid import PRICE, Grid
from revma.market.readers.henex import OTHER_MARKET, OTHER_ZONE
from revma.market.readers.others import Intraday, SomethingElse
from revma.pricing.holds import gettext_noop
from revma.tables import BadCell, BadFile, Problems, cells
from revma.tables.xml import Element, iter_elements

GREECE = "10YGR-HTSO-----Y"
MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
LONGEST_PERIOD = 370 * 86_400
MOMENT, POSITION = cells.moment(), cells.integer(1)

NO_DATA = gettext_noop("ENTSO-E answered that it has no data: %(reason)s")
REJECTED = gettext_noop("ENTSO-E rejected the request: %(reason)s")
NOT_A44 = gettext_noop("This XML is not a document of day-ahead prices (A44).")
OTHER_UNIT = gettext_noop("The prices are in %(unit)s, not in EUR/MWH.")
BAD_PERIOD = gettext_noop("Its interval, its resolution and the positions of its points do not agree.")
AT_LINE = gettext_noop("The period at line %(line)s cannot be read. %(cause)s")
_INTRADAY_SERIES = gettext_noop("Series of the intraday market were passed over: %(count)s.")
_OVERLAPPING = gettext_noop(
    "Where two series differ, the first auction was taken, and quarters over hours. Days: %(count)s."
)


class NoData(BadFile):
    pass


@dataclass(frozen=True)
class Document:
    days: list[DayPrices]
    series: int
    points: int = 0
    """Of the day-ahead series."""
    intraday: int = 0
    """The series that were passed over."""
    overlapping: int = 0
    """The days for which one series hides other prices of another."""


def read_a44(source: Path | bytes, *, unreadable: list[BadFile] | None = None) -> Document:
    """Given `unreadable`, a period that cannot be read is put there, and the others are still read."""
    grids: dict[tuple[int, int], Grid] = defaultdict(Grid)
    count = points = intraday = 0
    for element in iter_elements(source, ("TimeSeries", "Reason")):
        root = element.getroottree().getroot()
        if root.tag.endswith("Acknowledgement_MarketDocument"):
            # The reason's code is the same for no data and for a bad request.
            reason = _text(element, "text")[:500]
            if "no matching data" in reason.lower():
                raise NoData(NO_DATA, reason=reason)
            raise BadFile(REJECTED, reason=reason)
        if (kind := _text(root, "type")) != "A44":
            raise (SomethingElse if kind else BadFile)(NOT_A44)
        if element.tag.endswith("TimeSeries"):
            count += 1
            if _is_day_ahead(element):
                points += _read_series(element, grids, unreadable)
            else:
                intraday += 1
    if not count:
        raise BadFile(NOT_A44)
    # Where series overlap, the first auction wins over later ones, and then quarters over hours.
    days: dict[date, DayPrices] = {}
    overlapping = set()
    for _, grid in sorted(grids.items()):
        for each in grid.days():
            days[each.day] = both = overlay(each, days[each.day]) if each.day in days else each
            if both is not each and overlay(both, each).fingerprint() != both.fingerprint():
                overlapping.add(each.day)
    return Document(list(days.values()), count, points, intraday, len(overlapping))


def read_document(file: str, path: Path, problems: Problems) -> list[DayPrices]:
    """The days of a file, with an account of the rest of it."""
    document = read_a44(path)
    if document.intraday == document.series:
        raise Intraday(OTHER_MARKET, market="intraday")
    problems.rows_read += document.points
    if document.intraday:
        problems.remark(file, None, "", _INTRADAY_SERIES, count=document.intraday)
    if document.overlapping:
        problems.remark(file, None, "", _OVERLAPPING, count=document.overlapping)
    return document.days


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{step}" for step in path.split("/"))) or "").strip()


def _is_day_ahead(series: Element) -> bool:
    for side in ("in_Domain.mRID", "out_Domain.mRID"):
        if (zone := _text(series, side)) != GREECE:
            raise BadFile(OTHER_ZONE, zone=zone or "?")
    unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
    if unit.upper() != "EUR/MWH":
        raise BadFile(OTHER_UNIT, unit=unit)
    return _text(series, "contract_MarketAgreement.type") in ("", "A01")


def _read_series(series: Element, grids: dict[tuple[int, int], Grid], unreadable: list[BadFile] | None) -> int:
    """Gives the number of its points."""
    periods = series.findall("{*}Period")
    if (points := len(series.findall(".//{*}Point"))) != sum(len(each.findall("{*}Point")) for each in periods):
        raise BadFile(AT_LINE, line=series.sourceline, cause=BadCell(BAD_PERIOD))
    for period in periods:
        prices = None
        try:
            auction = POSITION.parse(_text(series, "classificationSequence_AttributeInstanceComponent.position") or 1)
            if not (minutes := MINUTES.get(_text(period, "resolution"))):
                raise BadCell(BAD_PERIOD)
            prices = _prices_of(period, minutes, _text(series, "curveType") == "A03")
            for start, price in prices:
                grids[auction, minutes].put(start, minutes, price)
        except BadCell as error:
            fault = BadFile(AT_LINE, line=period.sourceline, cause=error)
            # One that contradicts another is half placed by now, and neither can be trusted.
            if unreadable is None or prices is not None:
                raise fault from error
            unreadable.append(fault)
    return points


def _prices_of(period: Element, minutes: int, omits_repeats: bool) -> list[tuple[int, int]]:
    """Each price with its start, in POSIX time."""
    ends = (MOMENT.parse(_text(period, f"timeInterval/{end}")) for end in ("start", "end"))
    start, stop = (int((end if end.tzinfo else end.replace(tzinfo=UTC)).timestamp()) for end in ends)
    count, rest = divmod(stop - start, minutes * 60)
    points = period.findall("{*}Point")
    prices = {
        POSITION.parse(_text(point, "position")): PRICE.parse(_text(point, "price.amount"), decimal_mark=".")
        for point in points
    }
    if rest or not 0 < stop - start <= LONGEST_PERIOD or len(prices) < len(points) or max(prices, default=0) > count:
        raise BadCell(BAD_PERIOD)
    price, placed = None, []
    for position in range(1, count + 1):
        price = prices.get(position, price if omits_repeats else None)
        if price is not None:
            placed.append((start + (position - 1) * minutes * 60, price))
    return placed

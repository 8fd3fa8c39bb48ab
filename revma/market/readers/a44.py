"""ENTSO-E's A44 documents: day-ahead prices as XML."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date
from pathlib import Path

from revma.market.days import DayPrices
from revma.market.merging import overlay
from revma.market.readers.grid import PRICE, Grid
from revma.market.readers.henex import OTHER_ZONE
from revma.pricing.holds import gettext_noop
from revma.tables import BadCell, BadFile, cells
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


class NoData(BadFile):
    pass


@dataclass(frozen=True)
class Document:
    days: list[DayPrices]
    series: int


def read_a44(source: Path | bytes) -> Document:
    grids: dict[tuple[int, int], Grid] = defaultdict(Grid)
    count = 0
    for element in iter_elements(source, ("TimeSeries", "Reason")):
        root = element.getroottree().getroot()
        if root.tag.endswith("Acknowledgement_MarketDocument"):
            # The reason's code is the same for no data and for a bad request.
            reason = _text(element, "text")[:500]
            if "no matching data" in reason.lower():
                raise NoData(NO_DATA, reason=reason)
            raise BadFile(REJECTED, reason=reason)
        if _text(root, "type") != "A44":
            raise BadFile(NOT_A44)
        if element.tag.endswith("TimeSeries"):
            count += 1
            _read_series(element, grids)
    if not count:
        raise BadFile(NOT_A44)
    # Where series overlap, the first auction wins over later ones, and then quarters over hours.
    days: dict[date, DayPrices] = {}
    for _, grid in sorted(grids.items()):
        for each in grid.days():
            days[each.day] = overlay(each, days[each.day]) if each.day in days else each
    return Document(list(days.values()), count)


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{step}" for step in path.split("/"))) or "").strip()


def _read_series(series: Element, grids: dict[tuple[int, int], Grid]) -> None:
    for side in ("in_Domain.mRID", "out_Domain.mRID"):
        if (zone := _text(series, side)) != GREECE:
            raise BadFile(OTHER_ZONE, zone=zone or "?")
    unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
    if unit.upper() != "EUR/MWH":
        raise BadFile(OTHER_UNIT, unit=unit)
    if _text(series, "contract_MarketAgreement.type") not in ("", "A01"):
        return  # an intraday auction
    for period in series.iterfind("{*}Period"):
        try:
            auction = POSITION.parse(_text(series, "classificationSequence_AttributeInstanceComponent.position") or 1)
            if not (minutes := MINUTES.get(_text(period, "resolution"))):
                raise BadCell(BAD_PERIOD)
            _read_period(period, minutes, _text(series, "curveType") == "A03", grids[auction, minutes])
        except BadCell as error:
            raise BadFile(AT_LINE, line=period.sourceline, cause=error) from error


def _read_period(period: Element, minutes: int, omits_repeats: bool, grid: Grid) -> None:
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
    price = None
    for position in range(1, count + 1):
        price = prices.get(position, price if omits_repeats else None)
        if price is not None:
            grid.put(start + (position - 1) * minutes * 60, minutes, price)

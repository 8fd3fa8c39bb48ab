"""Made-up market files, and short ways to import them."""

import io
import zipfile
from datetime import date, datetime, timedelta
from functools import partial

import xlsxwriter

from revma.core.importing import run_import
from revma.market.days import quarters_in
from revma.market.loading import load_prices, load_uplift
from revma.market.models import PriceDay
from revma.pricing.hours import CET, midnight
from revma.pricing.period import DAY, Period

QUARTER = timedelta(minutes=15)


def import_prices(*paths, strict=False, **options):
    return run_import(partial(load_prices, **options), paths, strict=strict)


def import_uplift(*paths):
    return run_import(load_uplift, paths)


def one_day(day):
    return Period(day, day + DAY)


def stored(day):
    return PriceDay.objects.get(day=day, current=True).values


def save(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def told(report):
    return "\n".join([*report.notes, *report.what_was_read()])


def doubted(report):
    return "\n".join(report.warnings())


def archive(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return stream.getvalue()


def workbook(*sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()


def results_name(day, version=1):
    return f"{day:%Y%m%d}_EL-DAM_Results_EN_v{version:02}.xlsx"


def results(*args, **options):
    return workbook(results_rows(*args, **options))


def results_rows(day, prices, version=1, minutes=15, market="DAM", zone="Mainland Greece"):
    """Those of a Results workbook, with one price all day or a price for each period."""
    if not isinstance(prices, list):
        prices = [prices] * (quarters_in(day) * 15 // minutes)
    header = "TARGET BIDDING_ZONE_DESCR SIDE_DESCR DDAY ASSET_DESCR CLASSIFICATION DELIVERY_DURATION SORT MCP"
    rows = [
        [market, zone, "Buy", f"{day:%Y%m%d}", "LOAD", kind, minutes, number, price, load, version]
        for kind, load in (("MV", 900), ("LV", 3000.5))
        for number, price in enumerate(prices, 1)
    ]
    return [[*header.split(), "TOTAL_TRADES", "VER"], *rows]


def series(day, points, resolution="PT15M", curve="A03"):
    body = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in points.items()
    )
    start, end = (f"{midnight(each, CET):%Y-%m-%dT%H:%MZ}" for each in (day, day + DAY))
    return (
        "<TimeSeries><in_Domain.mRID>10YGR-HTSO-----Y</in_Domain.mRID>"
        "<out_Domain.mRID>10YGR-HTSO-----Y</out_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType><Period>"
        f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{body}</Period></TimeSeries>"
    )


def a44(*all_series):
    namespace = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    body = "".join(all_series)
    return f'<Publication_MarketDocument xmlns="{namespace}"><type>A44</type>{body}</Publication_MarketDocument>'


def acknowledgement(reason):
    body = f"<Reason><code>999</code><text>{reason}</text></Reason>"
    return f"<Acknowledgement_MarketDocument>{body}</Acknowledgement_MarketDocument>"


def imbabe(first: date, days=1, third=3, clock=CET, without=0):
    """Accounts of 1, 2 and `third` €/MWh through whole CET days, with 1 more in the very first quarter."""
    start = midnight(first, CET)
    count = (midnight(first + DAY * days, CET) - start) // QUARTER - without

    def stamp(moment: datetime):
        return f"{moment.astimezone(clock):%Y-%m-%d %H:%M:%S}"

    rows = [[stamp(start + QUARTER * n), stamp(start + QUARTER * (n + 1)), 1 + (not n), 2, third] for n in range(count)]
    header = ["STARTDATE", "ENDDATE", *(f"Uplift Account {n} (€/MWh)" for n in (1, 2, 3))]
    return workbook([["Made-up settlement"], [], header, *rows])

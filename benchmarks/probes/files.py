"""Made-up files to import. All but contracts and prices are about the accounts that the contracts opened."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random

from revma.contracts.identifiers import payment_code
from revma.contracts.models import Account, Supplier
from revma.pricing.money import euros
from revma.sample.people import TARIFFS, made_up_application, made_up_iban, made_up_tax_id
from revma.sample.supplier import found_made_up_supplier

START = date(2026, 1, 1)
QUARTER, QUARTERS_A_DAY = timedelta(minutes=15), 96
WITH_INTERVALS = "happy-hour-business-l"


def _supply(number: int) -> int:
    return 700_000_000 + number


def _tariff(number: int) -> str:
    return TARIFFS[(number - 1) % len(TARIFFS)]


def contracts(rows: int) -> Iterator[str]:
    found_made_up_supplier()
    random = Random(0)
    yield "supply,tax_id,name,tariff,start,category,kva,annual_kwh,annual_night_kwh,meter,address,email,mobile"
    for number in range(1, rows + 1):
        each = made_up_application(number, START, random)
        site, meter = each.site, "interval" if each.site.interval_meter else "register"
        yield (
            f"{_supply(number)},{each.tax_id},{each.name},{each.tariff},{START},{site.category},{site.kva},"
            f'{site.annual_day_wh // 1000},{site.annual_night_wh // 1000},{meter},"{each.address}",'
            f"{each.email},{each.mobile}"
        )


def readings(rows: int) -> Iterator[str]:
    """Every register meter once, and some again to make up the number."""
    yield "supply,date,day,night"
    meters = Account.objects.filter(interval_meter=False).order_by("pk").values_list("supply__number", "category")
    read = ((month, *meter) for month in count(2) for meter in meters.iterator())
    for row, (month, supply, category) in zip(range(rows), read, strict=False):
        night = 60 * month if category in ("Γ1Ν", "Γ23") else ""
        yield f"{supply},2026-{month:02}-01,{200 * month + row % 150},{night}"


def intervals(rows: int) -> Iterator[str]:
    """January, meter after meter."""
    yield "supply,start,kwh"
    stamps = [f"{datetime(2026, 1, 1) + each * QUARTER:%Y-%m-%dT%H:%M}+02:00" for each in range(31 * QUARTERS_A_DAY)]
    values = ((number, stamp) for number in count(1) if _tariff(number) == WITH_INTERVALS for stamp in stamps)
    for row, (number, stamp) in zip(range(_whole_days(rows)), values, strict=False):
        yield f"{_supply(number)},{stamp},0.{row * 37 % 1000:03}"


def payments(rows: int) -> Iterator[str]:
    yield "date,supply,amount,reference"
    for number in range(1, rows + 1):
        yield f"2026-02-{1 + number % 28:02},{_supply(number)},{euros(2000 + number % 9000)},SAMPLE-{number}"


def events(rows: int) -> Iterator[str]:
    """Of every ten: four mandates, three new members, a gas contract, a change of tariff and an end."""
    yield "date,supply,event,value"
    random = Random(0)
    for number in range(1, rows + 1):
        choices = {
            f"mandate_confirmed,{made_up_iban(number)}": 4,
            f"loyalty_joined,+3069{number:08}": 3,
            f"gas_started,{made_up_tax_id(number)}": 1,
            f"switched,{_tariff(number)}": 1,
            "ended,": 1,
        }
        yield f"2026-01-{2 + number % 28:02},{_supply(number)},{random.choices([*choices], [*choices.values()])[0]}"


def prices(rows: int) -> Iterator[str]:
    """A million quarter-hours are 28 years. They start at the market's midnight."""
    yield "start,eur_per_mwh"
    start = datetime(2001, 1, 1, 23, tzinfo=UTC)
    for row in range(_whole_days(rows)):
        yield f"{start + row * QUARTER:%Y-%m-%dT%H:%M}+00:00,{euros(4000 + row * 7919 % 15000)}"


def bank(rows: int) -> Iterator[str]:
    """A camt.053 statement with a transfer from each account, naming its RF code."""
    supplier, created = Supplier.get(), "<CreDtTm>2026-02-10T20:00:00</CreDtTm>"
    yield '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt>'
    yield f"<GrpHdr><MsgId>1</MsgId>{created}</GrpHdr>"
    yield f"<Stmt><Id>1</Id>{created}<Acct><Id><IBAN>{supplier.iban}</IBAN></Id></Acct>"
    for pk in Account.objects.order_by("pk").values_list("pk", flat=True)[:rows].iterator():
        yield (
            f'<Ntry><Amt Ccy="EUR">{euros(2000 + pk % 9000)}</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>'
            "<BookgDt><Dt>2026-02-10</Dt></BookgDt><ValDt><Dt>2026-02-10</Dt></ValDt>"
            f"<AcctSvcrRef>SAMPLE-{pk}</AcctSvcrRef><BkTxCd/><NtryDtls><TxDtls><RmtInf><Strd><CdtrRefInf>"
            f"<Ref>{payment_code(supplier.rf_prefix, pk)}</Ref></CdtrRefInf></Strd></RmtInf></TxDtls></NtryDtls></Ntry>"
        )
    yield "</Stmt></BkToCstmrStmt></Document>"


def _whole_days(rows: int) -> int:
    return rows + -rows % QUARTERS_A_DAY


WRITERS: dict[str, Callable[[int], Iterator[str]]] = {
    each.__name__: each for each in (contracts, readings, intervals, payments, events, prices, bank)
}


def main(kind: str, rows: str, path: str) -> None:
    with Path(path).open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in WRITERS[kind](int(rows)))

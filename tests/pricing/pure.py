"""Pricing without a database: a market of round numbers, and an account that remembers its bills."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from msgspec.structs import replace

from revma.contracts.shipping import shipped_catalogue
from revma.pricing.bill import price_bill
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.facts import BillFacts, Carried, Kind
from revma.pricing.hours import clock_hours, hours_in
from revma.pricing.lines import Code
from revma.pricing.metered import MeteredDay, interval_usage
from revma.pricing.money import euros
from revma.pricing.period import Period
from revma.pricing.quotes import Index
from revma.pricing.rules import CURRENT
from revma.pricing.usage import Usage
from tests.making import site

SHIPPED = shipped_catalogue()


def days(first, last):
    return Period.inclusive(date.fromisoformat(first), date.fromisoformat(last))


JANUARY = days("2026-01-01", "2026-01-31")


def catalogue(*tariffs, rates=(), **others):
    """The shipped one, with more tariff files, rates and campaigns."""
    return Catalogue(replace(SHIPPED, tariffs=SHIPPED.tariffs + tariffs, rates=SHIPPED.rates + tuple(rates), **others))


def flat_tariff(price="0.100", code="flat", valid_from="2024-01-01", fixed="5.00", more=""):
    head = f'code = "{code}"\nname = "Flat"\nvalid_from = {valid_from}\nfixed_per_30_days = {fixed}\n'
    return f'{head}categories = ["Γ1", "Γ1Ν", "Γ21", "Γ23"]\n{more}\n[[energy]]\nformula = "flat"\nprice = {price}\n'


class SteadyMarket:
    """Every index at one figure in €/MWh, unless a month is named."""

    def __init__(self, tea="100.00", uplift="10.00", months=None):
        self.tea, self.uplift, self.months = Decimal(tea), Decimal(uplift), months

    def mean(self, index, period):
        return self.uplift if index is Index.UPLIFT else self.tea

    def month(self, month):
        if self.months is None:
            return self.tea
        return Decimal(figure) if (figure := self.months.get(f"{month:%Y-%m}")) else None

    def hourly(self, period):
        return np.full(hours_in(period), int(self.tea * 100))


def curve(period, wh_at, minutes=15):
    """Interval data in which each interval's Wh is `wh_at(day, hour)`."""
    return [
        MeteredDay(
            day,
            minutes,
            np.array([wh_at(day, hour) for hour in clock_hours(day)], "<i4").repeat(60 // minutes).tobytes(),
        )
        for day in period
    ]


def bill(tariff="home-easy", kwh=300, period=JANUARY, *, night=0, metered=None, terms=None, market=None, **fields):
    """An account's first clearing bill. Other keywords are those of `BillFacts`, of `Site`, or `start` and `signed`."""
    terms = terms or catalogue()
    start = fields.pop("start", period.start)
    signed, reactive = fields.pop("signed", start), fields.pop("kvarh", 0)
    of_facts = {name: fields.pop(name) for name in list(fields) if name in BillFacts.__struct_fields__}
    where = site(interval_meter=bool(metered), **fields)
    facts = BillFacts(
        kind=Kind.CLEARING,
        issued_on=period.stop,
        site=where,
        contracts=terms.renewed([Contract(tariff, signed, terms.term(tariff, signed, start))], period.stop),
        usage=(
            interval_usage(period, metered, where, terms.rates)
            if metered
            else Usage(period, kwh * 1000, night * 1000, reactive * 1000)
        ),
        carried=Carried(period.start, period.start),
        rules=CURRENT,
    )
    return price_bill(replace(facts, **of_facts), terms, market or SteadyMarket())


def amounts(priced, code):
    return [str(euros(line.amount)) for line in priced.lines if line.code is Code(code)]


def worked_out(explanation):
    """The value in euros of an explanation, read as arithmetic."""
    formula, *remarks = explanation.split("; ")
    for remark in remarks:
        if remark.startswith("limited to "):
            sign = 1 if formula.startswith("−(−(") else -1
            return sign * Fraction(remark.removeprefix("limited to "))
    formula = re.sub(r"kWh|kVA|kW|days|m²", "", formula).replace("×", "*").replace("−", "-").replace("%", "/100")
    assert re.fullmatch(r"[-+*/(). \d]+", formula), explanation
    return eval(re.sub(r"[\d.]+", r'F("\g<0>")', formula), {"F": Fraction})

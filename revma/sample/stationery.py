"""A made-up logo and fuel mix for the demo's bills."""

from datetime import date

from revma.billing.stationery import set_fuel_mix
from revma.core.arguments import Upload
from revma.documents.logo import set_logo

LOGO = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 206 48" font-family="Open Sans" font-size="25">
<rect y="2" width="44" height="44" rx="11" fill="#0f4c5c"/><path d="M25 9 12 27h9l-2 12 13-18h-9z" fill="#f3c515"/>
<text x="53" y="33" fill="#0f4c5c"><tspan font-weight="600">revma</tspan> demo</text></svg>"""
_SHARES = {"solar": 22_00, "wind": 24_00, "hydro": 8_00, "natural_gas": 37_00, "coal": 6_00, "oil": 3_00}


def make_up_stationery(first_day: date, today: date) -> None:
    set_logo(upload=Upload("made-up-logo.svg", LOGO))
    for year in range(first_day.year - 1, today.year):
        set_fuel_mix(year=year, shares=_SHARES, co2=250_000, made_up=True, on=today)

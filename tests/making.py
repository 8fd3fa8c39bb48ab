"""Made-up customers for tests."""

from datetime import date
from decimal import Decimal
from itertools import count

from revma.contracts.lifecycle import apply_for_contract
from revma.contracts.opening import Application
from revma.pricing.site import DOMESTIC, Category, CustomerClass, Site
from revma.sample.people import made_up_tax_id

_numbers = count(1)


def site(category="Γ1", **fields):
    category = Category(category)
    customer_class = CustomerClass.HOUSEHOLD if category in DOMESTIC else CustomerClass.COMMERCIAL
    return Site(category, **{"customer_class": customer_class, "kva": Decimal(8), "annual_day_wh": 3_650_000, **fields})


def application(tariff="home-easy", start=date(2026, 1, 1), **fields):
    """Keywords are those of `Application` or of `Site`."""
    number = next(_numbers)
    of_site = {name: fields.pop(name) for name in list(fields) if name in Site.__struct_fields__}
    defaults = {
        "supply": str(200_000_000 + number),
        "tax_id": made_up_tax_id(900_000 + number),
        "name": f"Sample customer {number}",
        "signed": start or date(2026, 1, 1),
    }
    return Application(tariff=tariff, start=start, site=site(**of_site), **defaults | fields)


def open_account(tariff="home-easy", start=date(2026, 1, 1), **fields):
    return apply_for_contract(application=application(tariff, start, **fields)).account

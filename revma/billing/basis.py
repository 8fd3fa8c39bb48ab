"""The copy of tariffs, rates, supplier's details and stationery that bills keep."""

import hashlib
from functools import lru_cache

import msgspec
from django.forms.models import model_to_dict

from revma.billing.models import FuelMix, PriceList, Stationery
from revma.contracts.catalogue import catalogue_of, current_catalogue
from revma.contracts.models import Supplier
from revma.pricing.catalogue import Catalogue, CatalogueData

LAYOUT = 2
"""The version of the template that new bills get. `documents.bills` prints every version there has been."""


def current_basis() -> PriceList:
    """Call it outside a long transaction: others wait for a new row until it commits."""
    catalogue = msgspec.json.encode(current_catalogue().data)
    stationery = Stationery.get()
    printed = {
        "supplier": model_to_dict(Supplier.get(), exclude=["id"]) | {"fault_line": stationery.fault_line},
        "layout": LAYOUT,
        "logo_id": stationery.logo_id,
        "fuel_mixes": list(FuelMix.objects.values()),
    }
    digest = hashlib.sha256(catalogue + msgspec.json.encode(printed)).hexdigest()
    return PriceList.objects.get_or_create(digest=digest, defaults={"catalogue": catalogue.decode(), **printed})[0]


def has_logo() -> bool:
    return Stationery.get().logo_id is not None


def catalogue_in(basis: PriceList) -> Catalogue:
    return _read(basis.catalogue)


def catalogues_by_basis(ids: set[int]) -> dict[int, Catalogue]:
    return {basis.pk: catalogue_in(basis) for basis in PriceList.objects.filter(pk__in=ids)}


@lru_cache(maxsize=32)
def _read(stored: str) -> Catalogue:
    return catalogue_of(msgspec.json.decode(stored, type=CatalogueData))

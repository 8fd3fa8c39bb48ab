"""The copy of tariffs, rates and supplier's details that bills keep."""

import hashlib
from functools import lru_cache

import msgspec
from django.forms.models import model_to_dict

from revma.billing.models import PriceList
from revma.contracts.catalogue import catalogue_of, current_catalogue
from revma.contracts.models import Supplier
from revma.pricing.catalogue import Catalogue, CatalogueData


def current_basis() -> PriceList:
    """Call it outside a long transaction: others wait for a new row until it commits."""
    catalogue = msgspec.json.encode(current_catalogue().data)
    supplier = model_to_dict(Supplier.get(), exclude=["id"])
    digest = hashlib.sha256(catalogue + msgspec.json.encode(supplier)).hexdigest()
    defaults = {"catalogue": catalogue.decode(), "supplier": supplier}
    return PriceList.objects.get_or_create(digest=digest, defaults=defaults)[0]


def catalogue_in(basis: PriceList) -> Catalogue:
    return _read(basis.catalogue)


def catalogues_by_basis(ids: set[int]) -> dict[int, Catalogue]:
    return {basis.pk: catalogue_in(basis) for basis in PriceList.objects.filter(pk__in=ids)}


@lru_cache(maxsize=32)
def _read(stored: str) -> Catalogue:
    return catalogue_of(msgspec.json.decode(stored, type=CatalogueData))

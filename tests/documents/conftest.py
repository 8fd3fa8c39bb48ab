import pytest

from revma.contracts.models import Supplier
from tests.documents.aade import aade  # noqa: F401
from tests.documents.billed import store_made_up_prices
from tests.making import made_up_tax_id


@pytest.fixture
def office(db):
    Supplier.objects.update(name="Sample supplier", tax_id=made_up_tax_id(0), address="Sample street 1")
    store_made_up_prices()

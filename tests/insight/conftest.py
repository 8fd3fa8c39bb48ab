import pytest

from tests.faults.fixtures import install  # noqa: F401
from tests.insight.book import half_a_year


@pytest.fixture
def book(db):
    return half_a_year()

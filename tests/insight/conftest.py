import pytest

from tests.insight.book import half_a_year


@pytest.fixture
def book(db):
    return half_a_year()

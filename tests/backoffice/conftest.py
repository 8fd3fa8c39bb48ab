from datetime import UTC, date, datetime, time

import pytest

from revma.contracts.shipping import install_shipped
from revma.pricing.period import Period
from tests.backoffice.office import TODAY, flat_prices, signed_in


@pytest.fixture(autouse=True)
def _fixed_day(monkeypatch, settings, tmp_path):
    """Only the business date moves, so that sessions and cookies still expire in the future."""

    class Clock:
        @staticmethod
        def now():
            return datetime.combine(TODAY, time(10), UTC)

    monkeypatch.setattr("revma.core.clock.timezone", Clock)
    settings.REVMA_DATA, settings.REVMA_REQUESTS_A_MINUTE = tmp_path / "data", 100_000


@pytest.fixture
def prices(db):
    flat_prices(Period(date(2025, 11, 30), date(2026, 3, 1)))


@pytest.fixture
def operator(prices):
    return signed_in()


@pytest.fixture
def committing(transactional_db):
    """For a test that really commits: an earlier one may have emptied the tables that `migrate` fills."""
    install_shipped()
    flat_prices(Period(date(2025, 11, 30), date(2026, 3, 1)))

"""How many bills used an index that has since changed."""

from datetime import date

from django.db.models import Count

from revma.billing.corrections import read_quotes
from revma.billing.models import LiveBill
from revma.market.prices import market_on
from revma.pricing.quotes import have_changed


def main(on: str) -> int:
    market = market_on(date.fromisoformat(on))
    used = LiveBill.objects.exclude(quotes="").values_list("quotes").annotate(Count("pk"))
    return sum(bills for quotes, bills in used if have_changed(read_quotes(quotes), market))

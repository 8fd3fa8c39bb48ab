"""What a release has stored with its bills opens in every later one."""

import json
from pathlib import Path

import msgspec

from revma.billing.models.bills import read_facts
from revma.pricing.bill import replay_bill
from revma.pricing.catalogue import Catalogue, CatalogueData


def test_bills_stored_by_the_first_release_price_to_the_same_cents():
    stored = json.loads(Path(__file__).with_name("stored-bills.json").read_text(encoding="utf-8"))
    catalogue = Catalogue(msgspec.json.decode(json.dumps(stored["catalogue"]), type=CatalogueData))
    replayed = [replay_bill(read_facts(json.dumps(bill["inputs"])), catalogue) for bill in stored["bills"]]
    assert [[[line.code, line.amount] for line in bill.lines] for bill in replayed] == [
        bill["lines"] for bill in stored["bills"]
    ]

"""Where each line of a bill is posted, and which taxes fall on it."""

import pytest

from revma.billing.books import amounts_by_book, book_of
from revma.pricing.lines import Code

BOOKS = {
    "supply": "fixed energy promotion free_hours on_time_discount welcome_gift dual_energy consistency "
    "on_time_clawback tea_correction estimate_supply",
    "subsidies": "social_discount subsidy",
    "transmission": "transmission",
    "distribution": "distribution_power distribution_energy",
    "etmear": "etmear",
    "yko": "yko",
    "regulated_on_account": "estimate_regulated",
    "efk": "efk",
    "fee_5_per_mille": "fee_5_per_mille",
    "vat": "vat",
    "ert": "ert",
    "municipalities": "dt df tap tta",
    "guarantees": "guarantee guarantee_refund",
    "rounding": "rounding rounding_reversal",
}


@pytest.mark.parametrize("kind", ["clearing", "final"])
def test_each_line_of_cleared_use_goes_to_whoever_it_is_owed_to(kind):
    assert {code: book_of(kind, code) for code in Code} == {
        code: book for book, codes in BOOKS.items() for code in codes.split()
    }


def test_an_estimate_goes_to_the_two_books_that_netting_empties_again():
    lines = [("energy", 5000), ("subsidy", -400), ("etmear", 30), ("yko", 7), ("vat", 2), ("dt", 1)]
    assert amounts_by_book("estimated", lines) == {
        "supply": 4600,
        "regulated_on_account": 37,
        "vat": 2,
        "municipalities": 1,
    }
    assert amounts_by_book("clearing", lines[:2]) == {"supply": 5000, "subsidies": -400}
    assert book_of("estimated", "subsidy") == "supply"


def test_vat_falls_on_supply_regulated_charges_and_excise_and_the_fee_on_those_but_etmear_and_netting():
    taxed = {code for book in list(BOOKS)[:8] for code in BOOKS[book].split()}
    assert {code for code in Code if code.vat_part} == taxed
    assert {code for code in Code if code.bears_fee} == taxed - {"etmear", "estimate_supply", "estimate_regulated"}
    assert [Code(code).vat_part for code in ("subsidy", "yko", "efk")] == ["supply", "regulated", "efk"]

"""A registered bill carries its MARK."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.billing import basis
from revma.contracts.models import Supplier
from revma.documents.bills import bill_data, bill_pdf
from revma.documents.models import Mark
from revma.documents.mydata.documents import documents_of, record_sent
from revma.documents.payment import qr_code
from revma.documents.printing import bundle_pdf, make_bundle
from revma.documents.resending import print_bill_again
from revma.sample.stationery import make_up_stationery
from tests.documents.billed import MARCH_END, cancel, issue, pages_of, text_of
from tests.documents.test_layouts import drawing
from tests.making import made_up_tax_id, open_account

pytestmark = pytest.mark.usefixtures("office")

LINK = "https://mydata.example.invalid/TimologioQR/QRInfo?q=" + "aZ%2b" * 30
PINNED = {1: "5be094de39e1 215ffedde6db c9198c6f063b", 2: "fbd5e43b1aa5 354fa764914b 434e2400ada4"}


def give(bill, mark, *, credit=False, qr_url=LINK, made_up=False):
    kind = "11.4" if credit else "11.1"
    Mark.objects.create(bill=bill, credit=credit, type=kind, mark=mark, uid="AB" * 20, qr_url=qr_url, made_up=made_up)


def drawn_codes(pdf):
    return pdf.count(b"/Alt(MARK ")


@pytest.mark.parametrize("layout", range(1, basis.LAYOUT + 1))
def test_every_layout_prints_both_marks_of_a_bill_and_that_of_a_cancellation_the_same_for_ever(layout, monkeypatch):
    monkeypatch.setattr(basis, "LAYOUT", layout)
    make_up_stationery(MARCH_END, MARCH_END)
    bill = issue(open_account(), kwh=300)
    cancellation, unmarked = cancel(bill), bill_pdf(bill, "en")
    assert "MARK" not in text_of(unmarked)
    give(bill, 2**63 - 1, credit=True, qr_url=LINK + "2")
    give(bill, 400000000000001)
    give(cancellation, 7, credit=True, qr_url="", made_up=True)

    pdf = bill_pdf(bill, "en")
    after = f"UID {'AB' * 20} A QR code for verifying, not for paying."
    assert f"type 11.1 MARK 400000000000001 {after}" in pages_of(pdf)[-1]
    assert f"credit note, type 11.4 MARK {2**63 - 1} {after}" in pages_of(pdf)[-1]
    assert "Made-up MARK" not in text_of(pdf)
    assert [each["qr"] for each in bill_data(bill)["marks"]] == [qr_code(LINK), qr_code(LINK + "2")]
    assert drawn_codes(pdf) == drawn_codes(unmarked) + 2
    assert len(pages_of(pdf)) <= 2
    assert f"MARK 7 UID {'AB' * 20} Made-up MARK" in text_of(bill_pdf(cancellation, "en"))
    assert f"{drawing(bill, 'el')} {drawing(bill, 'en')} {drawing(cancellation, 'el')}" == PINNED[layout]


def test_a_bill_from_before_the_suppliers_details_names_the_issuer_that_it_was_registered_under():
    Supplier.objects.update(tax_id="")
    bill = issue(open_account(), kwh=300)
    Supplier.objects.update(tax_id=(issuer := made_up_tax_id(0)))
    record_sent(documents_of([bill.pk])[bill.pk])
    give(bill, 101)
    Supplier.objects.update(tax_id=made_up_tax_id(1))
    assert f"Issuer's tax number (ΑΦΜ) {issuer} MARK 101" in text_of(bill_pdf(bill, "en"))


def test_a_bundle_prints_marks_with_no_query_for_each_bill():
    bills = [issue(open_account(), kwh=300) for _ in range(3)]
    for mark, bill in enumerate(bills, 101):
        give(bill, mark)
        print_bill_again(bill=bill, address="Sample street 2", on=MARCH_END)
    bundle = make_bundle(on=MARCH_END)
    with CaptureQueriesContext(connection) as queries:
        text = text_of(bundle_pdf(bundle))
    assert [text.count(f"MARK {mark}") for mark in (101, 102, 103)] == [2, 2, 2]
    assert sum('FROM "documents_mark"' in query["sql"] for query in queries) == 2

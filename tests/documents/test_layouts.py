"""A bill opens years later as it was sent."""

import hashlib
import json
from datetime import date
from importlib import import_module
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from pypdf import PdfReader

from revma.billing import basis
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import Bill, Logo, PriceList
from revma.billing.stationery import set_fault_line, set_fuel_mix
from revma.contracts.lifecycle import change_tariff
from revma.contracts.models import Account, AccountGroup, Customer, Supplier, SupplyPoint
from revma.core.arguments import Upload
from revma.core.guards import check_guards, guards_lifted
from revma.documents.bills import bill_pdf
from revma.documents.logo import set_logo
from revma.documents.printing import bundle_pdf, make_bundle
from revma.insight.privacy import export_customer
from revma.sample.stationery import LOGO, make_up_stationery
from tests.documents.billed import FEBRUARY_END, MARCH_END, eventful_bills, every_kind, issue, pages_of, text_of
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")

PINNED = json.loads(Path(__file__).with_name("layouts.json").read_text())


def drawing(bill, language):
    """A digest of every mark on the pages, and of nothing else in the file."""
    # These follow from how many accounts other tests have opened.
    bill.customer_name, bill.tax_id, bill.supply, bill.payment_code = "Sample", "000000000", "1" * 9, "RF" + "0" * 23
    pages = PdfReader(BytesIO(bill_pdf(bill, language))).pages
    fonts = (font["/ToUnicode"] for page in pages for font in page["/Resources"]["/Font"].values())
    streams = [*(page.get_contents() for page in pages), *fonts]
    return hashlib.sha256(b"".join(each.get_data() for each in streams)).hexdigest()[:12]


@pytest.mark.parametrize("layout", range(1, basis.LAYOUT + 1))
def test_a_layout_that_bills_were_sent_in_never_changes(layout, monkeypatch, tmp_path):
    monkeypatch.setattr(basis, "LAYOUT", layout)
    make_up_stationery(MARCH_END, MARCH_END)
    bills = every_kind() | eventful_bills()
    drawn = {kind: f"{drawing(bill, 'el')} {drawing(bill, 'en')}" for kind, bill in bills.items()}
    (found := tmp_path / "layouts.json").write_text(json.dumps(PINNED | {str(layout): drawn}, indent=2) + "\n")
    assert drawn == PINNED.get(str(layout)), f"Old bills would print otherwise. If that is meant, copy {found} here."


def change_everything(account):
    set_logo(upload=Upload("new.svg", LOGO.replace(b"#0f4c5c", b"red")))
    set_fuel_mix(year=2025, shares={"oil": 100_00}, co2=700_000, on=MARCH_END)
    set_fault_line(phone="11500")
    Supplier.objects.update(name="New supplier", phone="210 111 1111")
    Customer.objects.update(address="New street 9", tax_office="New office")
    SupplyPoint.objects.update(address="Renamed street 1", meter_number="NEW-METER")
    Account.objects.update(language="en", group=AccountGroup.objects.create(name="Group", payer=account.customer))
    change_tariff(account=account, tariff="home-index", start=date(2026, 4, 1))


@pytest.mark.parametrize("layout", range(1, basis.LAYOUT + 1))
def test_nothing_that_is_changed_later_reaches_an_issued_bill(layout, monkeypatch):
    make_up_stationery(MARCH_END, MARCH_END)
    account = open_account(address="Old street 1")
    with monkeypatch.context() as earlier:
        earlier.setattr(basis, "LAYOUT", layout)
        old = issue(account, kwh=300)
    sent = bill_pdf(old)
    change_everything(account)
    done = cancel_and_rebill(bill=Bill.objects.get(), reason="Wrong", on=FEBRUARY_END)
    assert bill_pdf(Bill.objects.get(pk=old.pk)) == sent

    (cancellation,), (again,) = done.cancellations, done.bills
    for document in (cancellation, again):
        text = text_of(bill_pdf(document))
        assert all(each in text for each in ("New supplier", "New street 9", "Power cut or fault 11500")), text
    assert "Supply address Old street 1" in text_of(bill_pdf(cancellation)), "it names what its bill named"
    assert all(each in text for each in ("NEW-METER", "New office", "Oil 100%", "700 g of CO₂"))
    assert (Logo.objects.count(), PriceList.objects.count()) == (2, 2)

    each_alone = [page for document in (old, cancellation, again) for page in pages_of(bill_pdf(document))]
    assert list(filter(None, pages_of(bundle_pdf(make_bundle(on=MARCH_END))))) == each_alone
    exported = export_customer(customer=account.customer, on=MARCH_END).records["billing.Bill"]
    assert exported[-1]["copied"]["postal_address"] == "New street 9"


def test_upgrading_gives_issued_bills_the_language_that_they_had():
    issue(open_account(), kwh=300)
    issue(open_account(language="en"), kwh=300)
    with guards_lifted():
        Bill.objects.update(copied=None)
    migration = import_module("revma.billing.migrations.0008_languages_of_issued_bills")
    migration.keep_languages(apps, SimpleNamespace(connection=connection))
    assert [bill.language for bill in Bill.objects.order_by("pk")] == ["el", "en"]
    assert not list(check_guards())

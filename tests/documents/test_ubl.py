from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation
from lxml import etree

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.customers import amend_customer
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Customer, Rate, Supplier
from revma.core.refusals import Refused
from revma.documents.channels import registrations_for
from revma.documents.models import Mark, Registration
from revma.documents.ubl import packing
from revma.documents.ubl.exporting import files_of
from revma.documents.ubl.parties import address
from revma.documents.ubl.references import set_invoice_references
from revma.pricing.site import CustomerClass
from tests.api.calling import IBAN, Caller
from tests.backoffice.office import signed_in
from tests.billing.running import change
from tests.commands import command, refusal
from tests.documents.billed import (
    FEBRUARY_END,
    JANUARY_END,
    MARCH_END,
    cancel,
    final_bill_of_no_days,
    issue,
    overestimated_bill,
)
from tests.documents.peppol import (
    BUSINESS,
    assert_as_billed,
    billed,
    broken_rules,
    export,
    mark_in,
    refunded_guarantee,
    texts,
)
from tests.making import made_up_tax_id, open_account

HOSTILE = '<b>&amp; ]]> "Δείγμα" %(name)s {0}\n\x0b\ufffe| <!--'
MARK = 400_000_000_000_123


def only_file(bill):
    (content,) = files_of(bill).values()
    return content


def give_mark(folder, bill, mark=MARK):
    (path := folder / "marks.csv").write_text(f"bill,mark,qr_url\n{bill},{mark},https://provider.invalid/?a=1&b=2\n")
    command("import_marks", path)
    path.unlink()


def settled_by_its_guarantee():
    def final(guarantee):
        account = open_account(
            **BUSINESS, start=date(2025, 12, 1), billed_through=date(2025, 12, 31), guarantee_held=guarantee
        )
        terminate_account(account=account, last_day=JANUARY_END)
        return issue(account, kwh=300)

    return final(final(0).total)


def test_hard_bills_pass_the_published_rules_and_agree_with_mydata(office, shared, tmp_path):
    Supplier.objects.update(name=HOSTILE, iban=IBAN)
    empty, zero = final_bill_of_no_days(**BUSINESS), settled_by_its_guarantee()
    Rate.objects.create(name="round_total", valid_from=date(2026, 1, 1), value="yes")
    marked = billed(name=HOSTILE, address=HOSTILE, area_m2=Decimal(80), dt_rate=Decimal("1.39"))
    give_mark(tmp_path, marked)
    cancel_and_rebill(bill=marked, reason=HOSTILE, on=date(2026, 2, 10))
    island = billed(vat_percent=Decimal(4), customer_class=CustomerClass.PUBLIC)
    change(island.account, "2026-01-22", kva=12)
    corrected = issue(island.account, FEBRUARY_END, kwh=640)
    negative, split = overestimated_bill(**BUSINESS), refunded_guarantee()
    cancel(negative), cancel(split), issue(open_account(), kwh=300)

    files, said = export(tmp_path)
    assert_as_billed(files)
    assert broken_rules(shared, list(tmp_path.iterdir())) == []
    assert negative.total < 0 == zero.total
    assert texts(files[f"{zero}.xml"], "InvoiceLine")
    assert f"{split}-credit.xml" in files
    assert f"{empty}: It charges nothing" in said
    assert f"{island}: A public body needs a buyer reference" in said
    assert f"{island.supply} from {island.issued_on} or earlier" in said
    assert texts(files[f"{corrected}.xml"], "InvoicePeriod/StartDate") == ["2026-01-01"]
    assert texts(files[f"{island}.xml"], "TaxTotal/TaxSubtotal/TaxCategory/Percent") == ["4", "0"]

    content = files[f"{marked}.xml"]
    assert texts(content, "AccountingCustomerParty/Party/PartyName/Name")[0].startswith('<b>&amp; ]]> "Δείγμα" %(')
    lines = zip(
        *(texts(content, f"InvoiceLine/{path}") for path in ("Item/SellersItemIdentification/ID", "InvoicedQuantity")),
        texts(content, "InvoiceLine/Item/ClassifiedTaxCategory/ID"),
        strict=True,
    )
    assert {("yko", "300", "S"), ("efk", "300", "S"), ("dt", "31", "E"), ("ert", "31", "E")} < set(lines)
    assert "300 kWh × 0,00339" in texts(content, "InvoiceLine/Item/Description")
    note = files[f"{marked.cancellations.get()}.xml"]
    assert texts(note, "BillingReference/InvoiceDocumentReference/ID") == texts(content, "ID")
    assert "|5.1|" in texts(note, "ID")[0]


def test_a_file_says_that_it_has_no_mark_until_one_is_imported(office, settings, tmp_path):
    bill = billed(language="en")
    assert mark_in(before := only_file(bill)) == "1"
    assert texts(before, "Note")[0].startswith("Not yet registered with myDATA: this document has no MARK. The 1 in")
    settings.REVMA_UBL_MARK_PLACEHOLDER = False
    assert mark_in(only_file(bill)) == ""
    give_mark(tmp_path, bill)
    assert export(tmp_path, "--without-mark") == ({}, "")
    assert mark_in(after := only_file(bill)) == str(MARK)
    assert texts(after, "Note")[0].startswith(f"Bill {bill} ")
    assert texts(after, "/URI") == ["https://provider.invalid/?a=1&b=2"]


def test_files_keep_their_bytes_whatever_changes_afterwards(office, tmp_path):
    bill = billed(address="Οδός Δείγματος 2, 11525 Αθήνα")
    cancel(bill)
    before, _said = export(tmp_path)
    Supplier.objects.update(name="Another name", tax_id=made_up_tax_id(7), iban=IBAN)
    Customer.objects.update(name="Renamed")
    amend_customer(customer=bill.account.customer, postal_address="Elsewhere 1", on=MARCH_END)
    set_invoice_references(account=bill.account, since=MARCH_END, buyer_reference="From spring")
    with translation.override("en"):
        assert files_of(bill) == {f"{bill}.xml": before[f"{bill}.xml"]}
    assert export(tmp_path)[0] == before
    give_mark(tmp_path, bill)  # which would make a credit note that had not left a 5.1
    assert only_file(note := bill.cancellations.get()) == before[f"{note}.xml"]


def test_a_credit_note_waits_for_the_mark_of_an_invoice_that_is_on_its_way(office, tmp_path):
    note = cancel(bill := billed())
    Registration.objects.bulk_create(registrations_for([bill.pk]), ignore_conflicts=True)
    files, said = export(tmp_path)
    assert (list(files), said) == (
        [f"{bill}.xml"],
        f"{note}: It credits {bill}. Import that bill's MARK, and export again.\n",
    )
    give_mark(tmp_path, bill)
    assert "|5.1|" in texts(only_file(note), "ID")[0]


def test_a_cancellation_that_names_no_mark_still_waits_for_its_bill(office):
    cancellation = cancel(bill := refunded_guarantee())
    Registration.objects.bulk_create(registrations_for([bill.pk]))
    Mark.objects.create(bill=bill, credit=False, type="1.1", mark=MARK, uid="A")
    with pytest.raises(Refused, match=f"It cancels {bill}"):
        files_of(cancellation)
    Registration.objects.update(state="accepted")
    assert len(files_of(cancellation)) == 2


def test_a_provider_is_not_given_a_bill_that_goes_another_way(office, tmp_path):
    own, left_out = registrations_for([billed().pk, billed().pk])
    own.channel, left_out.state, left_out.code = "own", "void", "left_out"
    Registration.objects.bulk_create([own, left_out])
    files, said = export(tmp_path)
    assert not files
    assert f"{own}: It goes to myDATA by the supplier's own keys" in said
    assert f"{left_out}: It was decided not to send it" in said


def test_a_bill_that_cannot_be_written_is_named_and_loses_no_other(office, tmp_path, capsys):
    unmapped, blocked, good = billed(vat_percent=Decimal(13)), billed(), billed()
    (tmp_path / f"{blocked}.xml").mkdir()
    with pytest.raises(CommandError, match="Some bills could not be written"):
        call_command("export_ubl", "--month", "2026-02", "--output", tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {f"{blocked}.xml", f"{good}.xml"}
    printed = capsys.readouterr()
    assert f"{unmapped}: Bill {unmapped} bears 13% VAT" in printed.err
    assert f"{blocked}: Nothing could be written in {tmp_path}: Is a directory" in printed.err
    assert "Files written: 1. Of them, with no MARK yet: 1. Bills that failed: 2." in printed.out
    assert "File exists" in refusal("export_ubl", "--output", tmp_path / f"{good}.xml")


def test_a_bill_from_before_the_suppliers_details_takes_them_once_they_are_entered(office):
    Supplier.objects.update(name="Revma", tax_id="", address="")
    bill = billed()
    with pytest.raises(Refused, match="ΑΦΜ"):
        files_of(bill)
    Supplier.objects.update(name="Sample supplier", tax_id=made_up_tax_id(0))
    assert texts(only_file(bill), "AccountingSupplierParty/Party/PartyName/Name") == ["Sample supplier"]


def test_only_a_customer_who_pays_by_transfer_is_given_the_iban(office):
    Supplier.objects.update(iban=IBAN)
    debited = open_account(**BUSINESS)
    confirm_mandate(mandate=request_mandate(account=debited, iban=IBAN, on=JANUARY_END), on=JANUARY_END)
    for bill, iban in ((billed(), [IBAN]), (issue(debited, kwh=300), [])):
        assert texts(content := only_file(bill), "PaymentMeans/PayeeFinancialAccount/ID") == iban
        assert texts(content, "PaymentMeans/PaymentID") == [bill.payment_code]


def test_a_public_bodys_invoice_quotes_the_references_of_its_day(office, tmp_path):
    first = billed(customer_class=CustomerClass.PUBLIC)
    second, its = issue(first.account, FEBRUARY_END, kwh=600), {"account": first.account, "authority_code": "1.E1.1"}
    with pytest.raises(Refused) as refused:
        set_invoice_references(**its, since=JANUARY_END, budget_reference="ΑΒΓ-1")
    assert refused.value.field == "budget_reference"
    for since, budget in ((JANUARY_END, "1|MISTYPED"), (JANUARY_END, "1 | ΑΒΓ-1"), (second.issued_on, "2|2026X")):
        set_invoice_references(**its, since=since, buyer_reference="Αρχή", order_reference="7", budget_reference=budget)
    note = cancel(second)
    files, said = export(tmp_path)
    assert not said
    assert [texts(files[f"{each}.xml"], "ProjectReference/ID") for each in (first, second)] == [
        ["1|ΑΒΓ-1"],
        ["2|2026X"],
    ]
    assert "2|2026X" in texts(files[f"{note}.xml"], "AdditionalDocumentReference/ID")
    expected = {
        "BuyerReference": "Αρχή",
        "OrderReference/ID": "7",
        "ContractDocumentReference/ID": "0",
        "AccountingCustomerParty/Party/EndpointID": "997001671",
        "AccountingCustomerParty/Party/PartyIdentification/ID": "1.E1.1",
        "InvoiceLine/Item/CommodityClassification/ItemClassificationCode": "09310000-5",
    }
    assert {path: texts(files[f"{first}.xml"], path)[0] for path in expected} == expected
    # The published rules do not check the schema's order.
    assert list(dict.fromkeys(etree.QName(each).localname for each in etree.fromstring(files[f"{first}.xml"]))) == [
        *("CustomizationID", "ProfileID", "ID", "IssueDate", "DueDate", "InvoiceTypeCode", "Note"),
        *("DocumentCurrencyCode", "BuyerReference", "InvoicePeriod", "OrderReference", "ContractDocumentReference"),
        *("AdditionalDocumentReference", "ProjectReference", "AccountingSupplierParty", "AccountingCustomerParty"),
        *("Delivery", "PaymentMeans", "PaymentTerms", "TaxTotal", "LegalMonetaryTotal", "InvoiceLine"),
    ]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("", []),
        ("Οδός Δείγματος 1, Αθήνα", ["Οδός Δείγματος 1", "Αθήνα"]),
        ("Δείγματος 120, Τ.Κ. 115 25, Νέα Σμύρνη", ["Δείγματος 120", "Νέα Σμύρνη", "115 25"]),
        ("Δείγματος 120 11525 Αθήνα", ["Δείγματος 120", "Αθήνα", "11525"]),
        ("Δείγματος 3, 2ος όροφος, Πάτρα 26221", ["Δείγματος 3, 2ος όροφος", "Πάτρα", "26221"]),
        ("Δείγματος 3, 26221", ["Δείγματος 3", "26221"]),
        ("Δείγματος 120 12 Αθήνα", ["Δείγματος 120 12 Αθήνα"]),
        ("Αθήνα, Δείγματος 5", ["Αθήνα, Δείγματος 5"]),
    ],
)
def test_an_address_is_split_only_where_it_is_plain(text, parts):
    assert list(address("Address", text).itertext()) == [*parts, "GR"]


def test_queries_do_not_grow_with_the_bills(office, tmp_path):
    def queries():
        cancel(billed())
        with CaptureQueriesContext(connection) as asked:
            export(tmp_path)
        return len(asked)

    queries()
    assert queries() == queries()


def test_staff_and_other_systems_download_what_the_command_writes(office, tmp_path, monkeypatch):
    home, plain, split = issue(open_account(), kwh=300), billed(), refunded_guarantee()
    files, _said = export(tmp_path, "--month", "2026-02")
    api, operator, viewer = Caller("read"), signed_in(), signed_in(Role.VIEWER)

    def unzipped(content):
        archive = ZipFile(BytesIO(content))
        return {name: archive.read(name) for name in archive.namelist() if name != "report.txt"}

    assert url("bill-ubl", plain) in viewer.get(url("bill", plain)).text
    assert url("bill-ubl", home) not in viewer.get(url("bill", home)).text
    assert viewer.get(url("bill-ubl", plain)).getvalue() == api.get(f"bills/{plain}/ubl") == files[f"{plain}.xml"]
    assert set(unzipped(viewer.get(url("bill-ubl", split)).getvalue())) == {f"{split}.xml", f"{split}-credit.xml"}
    assert api.get(f"bills/{split}/ubl", credit="true") == files[f"{split}-credit.xml"]
    assert "no such document" in str(api.get(f"bills/{plain}/ubl", 422, credit="true"))
    assert api.get(f"bills/{plain}/ubl", credit="false") == files[f"{plain}.xml"]
    assert "Say which" in str(api.get(f"bills/{split}/ubl", 422))
    assert "retail receipt" in str(api.get(f"bills/{home}/ubl", 422))
    assert viewer.get(url("bill-ubl", home)).url == url("bill", home)
    assert viewer.get(url("ubl"), {"month": "2026-02"}).status_code == 403
    assert unzipped(operator.get(url("ubl"), {"month": "2026-02"}).getvalue()) == files

    monkeypatch.setattr(packing, "PART", 2)
    assert "part" in operator.get(url("ubl"), {"month": "2026-02"}).context["form"].errors
    assert "from 1 to 2" in str(api.get("ubl", 422, month="2026-02", part=3))
    first, second = (unzipped(api.get("ubl", month="2026-02", part=part)) for part in (1, 2))
    report = ZipFile(BytesIO(api.get("ubl", month="2026-02", part=2))).read("report.txt")
    assert report.startswith(b"Part 2 of 2. Files written: 3.")
    assert (list(first), first | second) == ([f"{plain}.xml"], files)

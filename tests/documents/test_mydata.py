from collections import Counter
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from revma.billing.models import Bill
from revma.contracts.models import Supplier
from revma.core.refusals import Refused
from revma.documents.checks import check_mydata_mapping
from revma.documents.mydata.invoices import invoices_of
from revma.documents.mydata.mapping import SHIPPED, current_mapping, read_mapping, vat_part
from revma.documents.mydata.writing import write_mydata
from revma.pricing.lines import Code
from revma.pricing.money import cents
from revma.pricing.period import Period
from revma.pricing.taxes import vat
from tests.documents.billed import FEBRUARY_END, every_kind, issue
from tests.making import open_account, site

CREDIT_TYPES = ("5.1", "5.2", "11.4")
FOR_OTHERS = 'category = "category1_7"\nbusiness_income = "E3_881_001"\nretail_income = "E3_881_002"'
NOT_INCOME = 'category = "category1_95"'


def exported():
    write_mydata(stream := BytesIO(), Bill.objects.all())
    return etree.fromstring(stream.getvalue())


def summed(element, name):
    return sum(cents(Decimal(each.text)) for each in element.iterfind(f".//{{*}}{name}"))


def type_of(invoice):
    return invoice.findtext(".//{*}invoiceType")


def invoices_for(bill, root):
    return [invoice for invoice in root if invoice.findtext(".//{*}aa") == str(bill.sequence)]


@pytest.fixture
def mapping_file(db, settings, tmp_path):
    def write(*replacements, encoding="utf-8"):
        text = SHIPPED.read_text("utf-8")
        for old, new in replacements:
            text = text.replace(old, new)
        settings.REVMA_MYDATA_MAPPING = tmp_path / "mapping.toml"
        settings.REVMA_MYDATA_MAPPING.write_text(text, encoding, newline="\r\n")

    return write


def test_every_kind_of_bill_is_valid_against_the_schema(office, shared):
    every_kind()
    etree.XMLSchema(file=str(shared / "data/mydata/InvoicesDoc-v2.0.1.xsd")).assertValid(exported())


def test_documents_add_up_to_each_bills_total_and_vat(office):
    bills, root = every_kind(), exported()
    for bill in Bill.objects.all():
        signed = [(-1 if type_of(each) in CREDIT_TYPES else 1, each) for each in invoices_for(bill, root)]
        assert sum(sign * summed(each, "totalGrossValue") for sign, each in signed) == bill.total
        billed_vat = sum(line.amount for line in bill.lines.filter(code="vat"))
        assert sum(sign * summed(each, "totalVatAmount") for sign, each in signed) == billed_vat
    for invoice in root:
        net, tax, deducted = (summed(invoice, name) for name in ("netValue", "vatAmount", "taxAmount"))
        totals = ("totalNetValue", "totalVatAmount", "totalDeductionsAmount", "totalGrossValue")
        assert [summed(invoice, name) for name in totals] == [net, tax, deducted, net + tax - deducted]
    types = {kind: [type_of(each) for each in invoices_for(bill, root)] for kind, bill in bills.items()}
    assert (types["night"], types["cancelled night"]) == (["11.1"], ["11.4"])
    assert (types["dynamic"], types["cancelled dynamic"]) == (["1.1"], ["5.2"])
    assert (bills["nothing to settle"].total, types["nothing to settle"]) == (0, [])
    assert bills["credit"].total < 0
    assert types["credit"][0] == "11.4"
    assert sorted(types["final"]) == ["11.1", "11.4"], "a sale, and a larger guarantee given back"
    categories = {
        kind: {each.text for invoice in invoices_for(bills[kind], root) for each in invoice.iter("{*}vatCategory")}
        for kind in ("night", "final")
    }
    assert categories == {"night": {"3", "7"}, "final": {"6", "7"}}


def test_only_a_business_is_named(office):
    household = issue(open_account(), kwh=300)
    business = issue(open_account("special-business", category="Γ21"), kwh=300)
    root = exported()
    named = [invoices_for(bill, root)[0].findtext("{*}counterpart/{*}vatNumber") for bill in (household, business)]
    assert named == [None, business.tax_id]


@given(
    st.dictionaries(st.sampled_from([code for code in Code if code is not Code.VAT]), st.integers(-300, 300)),
    st.sampled_from([Decimal(4), Decimal(6)]),
    st.booleans(),
)
def test_any_lines_give_documents_without_negative_amounts_that_add_up(amounts, percent, row_for_each_line):
    mapping, bases = read_mapping(SHIPPED.read_bytes()), Counter()
    if row_for_each_line:
        rows = {code: row.model_copy(update={"lines": (code,)}) for row in mapping.rows.values() for code in row.lines}
        mapping = mapping.model_copy(update={"rows": rows})
    for code, amount in amounts.items():
        bases[vat_part(code)] += amount
    taxed = vat(
        Period.month_of(FEBRUARY_END), site(vat_percent=percent), bases["supply"], bases["regulated"], bases["efk"]
    )
    lines = [*amounts.items(), *((line.code, line.amount) for line in taxed)]
    invoices = invoices_of(lines, percent, mapping)
    assert sum(-each.gross if each.credit else each.gross for each in invoices) == sum(amount for _, amount in lines)
    assert all(each.rows and each.gross >= 0 and each.deductions >= 0 for each in invoices)
    assert all(row.net >= 0 and row.vat >= 0 for each in invoices for row in each.rows)
    undone = invoices_of([(code, -amount) for code, amount in lines], percent, mapping, cancelling=True)
    assert undone == [each._replace(credit=not each.credit) for each in invoices]


def test_mapping_is_listed_until_it_is_confirmed(mapping_file):
    assert [message.id for message in check_mydata_mapping()] == ["revma.W004"]
    mapping_file(("assumed = true\nbusiness =", "business ="))
    assert "documents" not in check_mydata_mapping()[0].msg
    mapping_file(("assumed = true", ""))
    assert check_mydata_mapping() == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1253"])
def test_mapping_reads_the_same_as_windows_saves_it(mapping_file, encoding):
    shipped = current_mapping()
    mapping_file(encoding=encoding)
    assert current_mapping() == shipped


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"ert", ', "", "exactly one row; see ert"),
        ('["efk"]', '["efk", "ert"]', "rows.excise: .* cannot share a row"),
        ("category1_95", "category9", "rows.guarantee.category"),
        ("[vat]", "[vat", "line"),
    ],
)
def test_bad_mapping_is_refused_with_its_place(mapping_file, old, new, cause):
    mapping_file((old, new))
    with pytest.raises(Refused, match=cause):
        current_mapping()
    assert [message.id for message in check_mydata_mapping()] == ["revma.E004"]


def test_confirmed_codes_are_the_ones_written(office, mapping_file):
    mapping_file(('retail = "11.1"', 'retail = "11.2"'), ("category1_1", "category1_3"), (FOR_OTHERS, NOT_INCOME))
    issue(open_account(), kwh=300)
    assert type_of(exported()[0]) == "11.2"


def test_command_takes_bills_by_issue_date(office, tmp_path):
    account, file = open_account(), tmp_path / "out.xml"
    issue(account, kwh=300)
    bill = issue(account, FEBRUARY_END, kwh=600)
    call_command("export_mydata", "--month=2026-03", output=file, stderr=StringIO())
    assert [each.text for each in etree.parse(file).iter("{*}aa")] == [str(bill.sequence)]
    with pytest.raises(CommandError, match="No bill was issued"):
        call_command("export_mydata", since=date(2026, 6, 1), output=file)


def test_refusal_leaves_no_half_file(office, tmp_path):
    issue(open_account(), kwh=300)
    odd = issue(open_account(vat_percent=Decimal(13)), kwh=300)
    with pytest.raises(CommandError, match=f"{odd.number} bears 13% VAT"):
        call_command("export_mydata", output=tmp_path / "out.xml")
    assert not list(tmp_path.iterdir())


def test_supplier_needs_a_tax_number_but_may_enter_it_late(office):
    Supplier.objects.update(tax_id="")
    issue(open_account(), kwh=300)
    with pytest.raises(Refused, match="supplier's tax number"):
        exported()
    Supplier.objects.update(tax_id="999000005")
    assert exported().findtext(".//{*}issuer/{*}vatNumber") == "999000005"

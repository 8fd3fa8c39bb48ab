"""Exporting UBL, reading it back, and holding it to the published rules."""

import subprocess
import sys
from datetime import date
from decimal import Decimal
from io import StringIO

from django.core.management import call_command
from lxml import etree

from revma.billing.models import Bill
from revma.contracts.lifecycle import terminate_account
from revma.documents.mydata.documents import documents_of
from revma.pricing.money import cents
from revma.pricing.period import Period
from revma.pricing.site import DOMESTIC
from revma.sample.market import store_made_up_uplift
from tests.documents.billed import issue
from tests.making import open_account

BUSINESS = {"tariff": "special-business", "category": "Γ21"}


def billed(**fields):
    return issue(open_account(**BUSINESS | fields), kwh=300)


def refunded_guarantee():
    """A bill that is an invoice for its energy and a credit note for the guarantee."""
    store_made_up_uplift(Period(date(2025, 12, 1), date(2026, 3, 1)))
    account = open_account("business-3-zero", category="Γ23", annual_day_wh=9_000_000)
    issue(account, kwh=700, night_kwh=10)
    terminate_account(account=account, last_day=date(2026, 2, 5))
    return issue(account, date(2026, 2, 5), kwh=750, night_kwh=12)


def export(folder, *options):
    """The folder's files by name, and what was said of single bills."""
    call_command("export_ubl", "--output", folder, *options, stdout=StringIO(), stderr=(said := StringIO()))
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}, said.getvalue()


def texts(content, path):
    """At a path from the root, without prefixes."""
    steps = "/".join(step and f"{{*}}{step}" for step in path.split("/"))
    return [each.text for each in etree.fromstring(content).iterfind(f"./{steps}")]


def summed(content, path):
    return sum(cents(Decimal(each)) for each in texts(content, path))


def mark_in(content):
    return etree.fromstring(content).xpath("string(*[*='##M.AR.K##']/*[1])")


def broken_rules(shared, paths):
    """All but the warning that a file has no QR link. Compiling the rules is slow, so call it once."""
    done = subprocess.run([sys.executable, shared / "tools/check-ubl", *paths], capture_output=True, text=True)
    *lines, verdict = done.stdout.splitlines() or [done.stderr]
    assert verdict.endswith(f" of {len(paths)} are valid"), verdict
    return [line for line in lines if "GR-S-008-1" not in line]


def assert_as_billed(files):
    """Every business bill is there with all its lines, and each file is one of its myDATA documents."""
    bills = [bill for bill in Bill.objects.prefetch_related("lines") if bill.facts.site.category not in DOMESTIC]
    documents = documents_of(bill.pk for bill in bills)
    assert len(files) == sum(map(len, documents.values()))
    for bill in (each for each in bills if documents[each.pk]):
        own = {texts(content, "ID")[0]: content for name, content in files.items() if name.startswith(bill.number)}
        lines, vat = [], 0
        for each in documents[bill.pk]:
            content = own[f"{each.issuer}|{bill.issued_on:%d/%m/%Y}|0|{each.type}|{bill.series}|{bill.sequence}"]
            sign, line = (-1, "CreditNoteLine") if each.credit else (1, "InvoiceLine")
            assert summed(content, "LegalMonetaryTotal/PayableAmount") == each.gross
            vat += sign * summed(content, "TaxTotal/TaxSubtotal/TaxAmount")
            amounts = (sign * cents(Decimal(text)) for text in texts(content, f"{line}/LineExtensionAmount"))
            lines += zip(texts(content, f"{line}/Item/SellersItemIdentification/ID"), amounts, strict=True)
        assert sorted(lines) == sorted((line.code, line.amount) for line in bill.lines.all() if line.code != "vat")
        assert vat == sum(line.amount for line in bill.lines.all() if line.code == "vat")


def assert_the_demos_ubl_passes(shared, folder):
    files, remarks = export(folder)
    assert not remarks
    assert_as_billed(files)
    assert any(texts(each, "CreditNoteTypeCode") and texts(each, "BillingReference") for each in files.values())
    assert any(texts(each, "ProjectReference") for each in files.values())
    assert broken_rules(shared, list(folder.iterdir())) == []

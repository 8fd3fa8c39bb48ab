"""What the service would say to each document, by the stand-in's rules, and what holds once one has been sent."""

import os
from collections import Counter
from datetime import date
from decimal import Decimal
from io import StringIO
from random import Random

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from revma.billing.models import Bill
from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Supplier
from revma.core.arguments import Upload
from revma.documents.channels import registrations_for
from revma.documents.models import Mark, Registration
from revma.documents.mydata.documents import Document, documents_of, forget_sent, invoices_doc, record_sent
from revma.documents.mydata.editing import load_mydata_mapping, set_mydata_row, set_mydata_vat
from revma.documents.mydata.invoices import invoices_of
from revma.documents.mydata.mapping import SHIPPED, as_toml, read_mapping
from revma.pricing.lines import Code
from revma.pricing.period import Period
from revma.pricing.taxes import vat
from tests.documents.aade_rules import Rules, uid_of
from tests.documents.billed import FEBRUARY_END, JANUARY_END, MARCH_END, cancel, every_kind, issue, overestimated_bill
from tests.making import made_up_tax_id, open_account, site

BUSINESS = {"tariff": "special-business", "category": "Γ21"}
SERVICES = {"category": "category1_3", "business_income": "E3_561_001", "retail_income": "E3_561_003"}
TODAY = date(2026, 12, 31)


def row_for_each_line():
    mapping = read_mapping(SHIPPED.read_bytes())
    rows = {
        code.value: row.model_copy(update={"lines": (code,)}) for row in mapping.rows.values() for code in row.lines
    }
    return mapping.model_copy(update={"rows": rows})


def made_up_lines(random, percent):
    """Small sums of either sign, so that rows cancel out, run against the total and round their VAT every way."""
    codes = random.sample([code for code in Code if code is not Code.VAT], random.choice([0, 1, 2, 2, 3, 5, 12]))
    lines = [(code, random.choice([-1, 1]) * random.choice([0, 8, 9, 25, 100, 103, 99_999])) for code in codes]
    bases = [sum(amount for code, amount in lines if code.vat_part == part) for part in ("supply", "regulated", "efk")]
    taxed = vat(Period.month_of(TODAY), site(vat_percent=percent), *bases)
    return lines + [(line.code, line.amount) for line in taxed]


def signed(documents, name):
    return sum(getattr(each, name) * (-1 if each.credit else 1) for each in documents)


def test_any_lines_give_documents_that_the_service_takes_and_that_add_up(shared):
    rules, mappings = Rules(shared / "data/mydata"), (read_mapping(SHIPPED.read_bytes()), row_for_each_line())
    head = {"bill_id": 1, "series": "A-2026", "aa": 1, "issued_on": TODAY, "issuer": made_up_tax_id(0)}
    shapes = Counter()
    for seed in range(int(os.environ.get("DOCUMENTS", 400))):
        random = Random(seed)
        mapping, percent = random.choice(mappings), Decimal(random.choice([4, 6]))
        counterpart, types = random.choice([(None, ("11.1", "11.4")), (made_up_tax_id(1), ("1.1", "5.2"))])
        lines, cancels = made_up_lines(random, percent), random.choice([None, "A-2026-0000001"])
        lines = [(code, -amount) for code, amount in lines] if cancels else lines
        own = {"counterpart": counterpart, "cancels": cancels, "vat_percent": percent, "mapping": mapping}
        documents = [
            Document(**head, **own, type=types[each.credit], invoice=each)
            for each in invoices_of(lines, percent, mapping, cancelling=bool(cancels))
        ]
        assert signed(documents, "gross") == sum(amount for _code, amount in lines), seed
        assert signed(documents, "vat") == sum(amount for code, amount in lines if code is Code.VAT), seed
        for each in documents:
            element = each.element
            assert [*rules.against_schema(element), *rules.faults(element, TODAY, {}, {})] == [], seed
            assert each.uid == uid_of(element)
        shapes[len(documents), any(each.invoice.deductions for each in documents)] += 1
    assert set(shapes) == {(0, False), (1, False), (1, True), (2, False)}


def test_a_deduction_above_the_net_value_is_a_credit_note():
    lines = [("energy", 100), ("vat", 6), ("guarantee_refund", -103)]
    found = invoices_of(lines, Decimal(6), read_mapping(SHIPPED.read_bytes()))
    assert [(each.credit, each.gross, each.deductions) for each in found] == [(False, 106, 0), (True, 103, 0)]


def of(bill):
    return documents_of([bill.pk])[bill.pk]


def enrol(*bills):
    Registration.objects.bulk_create(registrations_for(each.pk for each in bills), ignore_conflicts=True)


def register(aade, *bills):
    """As a channel does it, one bill after another."""
    for bill in bills:
        record_sent(documents := of(bill))
        aade.take(invoices_doc(documents))
        assert aade.refused == []
        for each in documents:
            mark = aade.registered[each.uid].mark
            Mark.objects.create(bill=bill, credit=each.credit, type=each.type, mark=mark, uid=each.uid)


def test_every_kind_of_bill_is_accepted_and_takes_as_many_queries_as_a_few(office, aade):
    every_kind()
    leaving = open_account("business-3-zero", category="Γ23", annual_night_wh=900_000)
    issue(leaving, kwh=300, night_kwh=80)
    terminate_account(account=leaving, last_day=JANUARY_END)
    refund = issue(leaving, FEBRUARY_END)
    own_offices = issue(open_account(**BUSINESS, tax_id=Supplier.get().tax_id), kwh=300)
    aade.today = TODAY
    register(aade, *(bill for bill in Bill.objects.order_by("pk") if of(bill)))
    assert list(refund.lines.exclude(amount=0).values_list("code", flat=True)) == ["guarantee_refund"]
    assert [[each.type for each in of(bill)] for bill in (refund, own_offices)] == [["5.2"], ["11.1"]]
    assert {each.type for each in Mark.objects.all()} == {"1.1", "5.1", "5.2", "11.1", "11.4"}
    counts = []
    for bills in (Bill.objects.filter(marks__type="5.1"), Bill.objects.all()):
        ids = list(bills.values_list("pk", flat=True))
        with CaptureQueriesContext(connection) as queries:
            documents_of(ids)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_business_credit_waits_for_its_invoice_and_names_it_while_there_is_value_left(office, aade):
    account, aade.today = open_account(**BUSINESS), TODAY
    estimate = issue(account)
    clearing = issue(account, FEBRUARY_END, kwh=250)
    cancel(estimate)
    undoes_clearing, undoes_estimate = account.bills.filter(kind="cancellation").order_by("pk")

    def note(bill):
        (found,) = (each for each in of(bill) if each.credit)
        return found.type, found.credited_mark, found.waits_for

    assert note(clearing) == ("5.2", None, None), "its invoice is not to be sent"
    enrol(*account.bills.all())
    assert note(clearing) == ("5.2", None, estimate.number)
    assert note(undoes_estimate) == ("5.2", None, None), "the earlier credit will leave too little"
    register(aade, estimate)
    assert note(clearing) == ("5.1", estimate.marks.get().mark, None)
    register(aade, undoes_estimate, clearing, undoes_clearing)
    assert note(clearing) == ("5.1", estimate.marks.get().mark, None)


def test_a_credit_above_its_invoice_or_sent_before_it_names_none(office, aade):
    aade.today = TODAY
    too_large = overestimated_bill(**BUSINESS)
    register(aade, *too_large.account.bills.order_by("pk"))
    assert too_large.marks.get(credit=True).type == "5.2"
    bill = issue(open_account(**BUSINESS), kwh=300)
    record_sent(sent := of(cancellation := cancel(bill)))
    register(aade, bill)
    assert [each.uid for each in of(cancellation)] == [each.uid for each in sent]
    forget_sent([cancellation.pk])
    assert [each.type for each in of(cancellation)] == ["5.1"]


def test_a_sent_document_is_made_the_same_whatever_changes(office, settings, tmp_path):
    Supplier.objects.update(tax_id="")
    sent, unsent = issue(open_account(), kwh=300), issue(open_account(), kwh=300)
    Supplier.objects.update(tax_id=made_up_tax_id(0))
    record_sent(documents := of(sent))
    Supplier.objects.update(tax_id=made_up_tax_id(5))
    settings.REVMA_MYDATA_MAPPING = tmp_path / "gone.toml"
    assert "gone.toml" in str(of(unsent))
    assert invoices_doc(of(sent)) == invoices_doc(documents)
    load_mydata_mapping(upload=Upload("split.toml", as_toml(row_for_each_line()).encode()))
    assert invoices_doc(of(sent)) == invoices_doc(documents)
    assert len(of(unsent)[0].invoice.rows) > len(documents[0].invoice.rows)


def test_the_refused_half_of_a_bill_takes_mended_codes_but_keeps_its_sums(office):
    account = open_account()
    issue(account, kwh=280)
    terminate_account(account=account, last_day=FEBRUARY_END)
    record_sent(before := of(final := issue(account, FEBRUARY_END, kwh=400)))
    refund = next(each for each in before if each.credit)
    Mark.objects.create(bill=final, credit=True, type=refund.type, mark=1, uid=refund.uid)
    forget_sent([final.pk])
    set_mydata_row(row="supply", **SERVICES)
    set_mydata_row(row="guarantee", **SERVICES)
    assert {each.credit: b"category1_3" in invoices_doc([each]) for each in of(final)} == {False: True, True: False}
    joined = SHIPPED.read_text("utf-8").replace('"guarantee", "guarantee_refund"', '"guarantee"')
    load_mydata_mapping(upload=Upload("joined.toml", joined.replace('"ert", ', '"ert", "guarantee_refund", ').encode()))
    assert invoices_doc(of(final)) == invoices_doc(before)


def test_a_rate_with_no_category_is_refused_until_it_is_given_one(office, aade):
    bills, aade.today = [issue(open_account(vat_percent=Decimal(rate)), kwh=300) for rate in (13, 0)], TODAY
    assert "bears 13% VAT" in str(of(bills[0]))
    set_mydata_vat(percent=Decimal("13.00"), category=2)
    set_mydata_vat(percent=Decimal(0), category=7)
    register(aade, *bills)


def test_export_splits_into_files_that_come_all_or_none(office, tmp_path, monkeypatch):
    monkeypatch.setattr("revma.documents.mydata.writing.MOST_DOCUMENTS", 2)
    monkeypatch.setattr("revma.documents.mydata.writing.PAGE", 1)
    bills, told = [issue(open_account(), kwh=300) for _each in range(5)], StringIO()
    (tmp_path / "out.part4.xml").write_text("old")
    call_command("export_mydata", output=tmp_path / "out.xml", stderr=told)
    names = ["out.xml", "out.part2.xml", "out.part3.xml"]
    numbers = [[int(each.text) for each in etree.parse(tmp_path / name).iter("{*}aa")] for name in names]
    assert numbers == [[each.sequence for each in bills[start : start + 2]] for start in (0, 2, 4)]
    assert all(name in told.getvalue() for name in (*names[1:], "part4.xml is left from an earlier export"))

    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    issue(open_account(vat_percent=Decimal(13)), MARCH_END, kwh=300)
    with pytest.raises(CommandError, match="13% VAT"):
        call_command("export_mydata", output=tmp_path / "other.xml")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

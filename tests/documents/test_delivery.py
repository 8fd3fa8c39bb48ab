import csv
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from revma.billing.models import Delivery
from revma.contracts.models import Notice
from revma.contracts.notices import write_notice
from revma.core.models import Alert
from revma.documents import printing, sending
from revma.documents.bills import bill_pdf
from revma.documents.hours import HOURS_HEADER
from revma.documents.printing import bundle_pdf, make_bundle
from revma.documents.typesetting import LAYOUTS, render
from revma.jobs.mail import send_mail
from tests.documents.billed import MARCH_END, dynamic_bill, issue, pages_of
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")

EMAIL = "sample@example.invalid"
LATER = date(2026, 5, 1)


def test_bill_is_mailed_once_in_the_customers_language(mailoutbox):
    bill = issue(open_account(email=EMAIL), kwh=300)
    issue(open_account(), kwh=300)
    assert (send_mail(), send_mail()) == (1, 0)
    (message,) = mailoutbox
    assert (message.to, message.subject) == ([EMAIL], f"Εκκαθαριστικός λογαριασμός ρεύματος {bill.number}")
    assert bill.payment_code in message.body
    assert message.attachments == [(f"{bill.number}.pdf", bill_pdf(bill), "application/pdf")]


def test_dynamic_bill_is_mailed_with_its_hours(mailoutbox):
    dynamic_bill(email=EMAIL)
    send_mail()
    header, *rows = csv.reader(StringIO(mailoutbox[0].attachments[1][1]))
    assert (tuple(header), len(rows)) == (HOURS_HEADER, 743)


def test_bill_that_cannot_be_typeset_waits_and_stops_no_other(mailoutbox, monkeypatch):
    broken, _sound = (issue(open_account(email=EMAIL), kwh=300) for _ in range(2))
    monkeypatch.setattr(
        sending, "bill_pdf", lambda bill: render(LAYOUTS / "one-bill.typ", {}) if bill == broken else bill_pdf(bill)
    )
    assert send_mail() == len(mailoutbox) == 1
    assert Delivery.objects.get(sent_at=None).bill == broken
    assert Alert.objects.get(cleared_at=None).key == "mail:delivery"


def test_bundle_takes_what_has_no_email_once_and_prints_again():
    account = open_account()
    bills = [issue(account, kwh=300), dynamic_bill(), issue(open_account(language="en"), kwh=200)]
    issue(open_account(email=EMAIL), kwh=300)
    write_notice(account=account, kind=Notice.Kind.REMINDER, key="k", on=MARCH_END, subject="#Subject", text="*Text*")
    bundle = make_bundle(on=LATER)
    assert (bundle.size, make_bundle(on=LATER)) == (4, None)
    pdf = bundle_pdf(bundle)
    pages = pages_of(pdf)
    first, dynamic, third = (pages_of(bill_pdf(bill)) for bill in bills)
    assert pages[:-1] == [*first, *dynamic, "", *third], "each starts on a new sheet"
    assert "#Subject" in pages[-1]
    assert "*Text*" in pages[-1]
    assert bundle_pdf(bundle) == pdf


def test_bundle_leaves_what_is_dated_later():
    bill = issue(open_account(), kwh=300)
    assert make_bundle(on=bill.last_day) is None
    assert make_bundle(on=bill.issued_on).size == 1


def test_command_writes_bounded_bundles_until_nothing_waits(tmp_path, monkeypatch):
    monkeypatch.setattr(printing, "MOST_IN_BUNDLE", 2)
    for _ in range(3):
        issue(open_account(), kwh=300)
    call_command("bundle_for_print", on=LATER, output=tmp_path, stdout=StringIO())
    first, second = sorted(tmp_path.iterdir())
    assert [len(pages_of(file.read_bytes())) for file in (first, second)] == [4, 2]
    again = tmp_path / "again"
    call_command("bundle_for_print", again=int(first.stem[-6:]), output=again, stdout=StringIO())
    assert (again / first.name).read_bytes() == first.read_bytes()

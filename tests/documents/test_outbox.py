"""Refused addresses, copies of bills, the HTML part, and holding mail."""

import json
from datetime import date, timedelta

import pytest
from django.core.management import call_command
from django.db.models import F
from lxml import html

from revma.billing.models import Delivery
from revma.contracts.models import Account, Customer, Notice, Supplier
from revma.contracts.notices import write_notice
from revma.core.leases import leased
from revma.core.models import Alert, Lease, RefusedAddress
from revma.core.refusals import Refused
from revma.documents.bills import bill_pdf
from revma.documents.models import Resending
from revma.documents.printing import bundle_pdf, make_bundle, waiting_to_print
from revma.documents.resending import mail_bill_again, print_bill_again
from revma.insight.privacy import erase_customer, export_customer
from revma.jobs import tasks
from revma.jobs.mail import send_mail
from tests.backoffice.office import TODAY, billed_account, errors, former_account, send, signed_in
from tests.documents.billed import pages_of
from tests.faults.smtp import MailServer

pytestmark = pytest.mark.usefixtures("office")
EMAIL, OTHER = "Sample@example.invalid", "other@example.invalid"
TO_EMAIL = f"rcpt to:<{EMAIL.lower()}>"


@pytest.fixture
def server(settings):
    with MailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server


def write(account, key="k", text="Text"):
    write_notice(account=account, kind=Notice.Kind.REMINDER, key=key, on=TODAY, subject="Subject", text=text)


def alerts():
    return " ".join(Alert.objects.filter(cleared_at=None).values_list("message", flat=True))


def deliveries(staff, bill):
    return " ".join(
        html.fromstring(staff.get(f"/bills/{bill.number}/").text).get_element_by_id("deliveries").itertext()
    )


@pytest.mark.parametrize(
    ("step", "answer", "outcome"),
    [
        (TO_EMAIL, "550 5.1.1 User unknown in relay recipient table", "printed"),
        (".", "554 5.6.0 Content refused", "printed"),
        ("mail from", "552 5.3.4 Too large", "printed"),
        (TO_EMAIL, "450 4.2.0 Try later", "still waiting"),
        ("mail from", "550 Unknown sender", "cannot be sent"),
        (TO_EMAIL, "530 5.7.0 Sign in first", "cannot be sent"),
        (TO_EMAIL, "554 5.7.1 Relay access denied", "cannot be sent"),
        (TO_EMAIL, "553 5.7.1 <revma@localhost>: Sender address rejected", "cannot be sent"),
    ],
)
def test_only_a_final_refusal_of_the_recipient_or_the_message_marks_the_address(server, step, answer, outcome):
    write(billed_account(email=EMAIL))
    Delivery.objects.all().delete()
    server.answers[step] = answer
    assert send_mail() == 0
    printed = outcome == "printed"
    assert (RefusedAddress.objects.count(), waiting_to_print()) == (printed, printed)
    assert alerts() == "" if printed else outcome in alerts()
    server.answers.clear()
    assert send_mail() == (not printed)


def test_a_marked_address_gets_print_until_it_is_cleared_or_replaced(server):
    account, staff = billed_account(email=EMAIL), signed_in()
    billed_account(email=OTHER)
    server.answers[TO_EMAIL] = "550 <b>No mailbox</b>"
    assert send_mail() == 1
    server.answers.clear()
    write(account)
    assert (send_mail(), make_bundle(on=TODAY).size, RefusedAddress.objects.count()) == (0, 2, 1)
    assert "so it goes by post" in deliveries(staff, account.bills.get())
    assert "550 &lt;b&gt;No mailbox" in staff.get(f"/accounts/{account.pk}/").text
    with pytest.raises(Refused, match="was refused"):
        mail_bill_again(bill=account.bills.get(), on=TODAY)

    for email, marked in [(OTHER, False), (EMAIL.upper(), True)]:
        Account.objects.filter(pk=account.pk).update(email=email)
        assert ("Refused e-mail addresses" in staff.get("/").text) == marked
        assert ("was refused on" in staff.get(f"/accounts/{account.pk}/").text) == marked
    send(staff, f"/notices/refused/{RefusedAddress.objects.get().pk}/clear/")
    write(account, "later")
    assert send_mail() == 1


def test_a_message_is_left_to_its_sender_until_the_lease_runs_out():
    lease = f"mail:delivery:{billed_account(email=EMAIL).bills.get().pk}"
    with leased(lease):
        assert send_mail() == 0
        Lease.objects.update(until=F("until") - timedelta(minutes=11))
        assert send_mail() == 1
    assert not Lease.objects.exists()


def test_the_html_part_says_what_the_text_says_and_keeps_a_name_as_text(mailoutbox):
    name = '<a href="x">Sample</a> & {{ co }}'
    write(billed_account(email=EMAIL, name=name), text="One\n<i>two</i>")
    assert send_mail() == 2
    for message in mailoutbox:
        ((markup, kind),) = message.alternatives
        page = html.fromstring(markup)
        assert (kind, page.get("lang"), page.xpath("//a | //i | //img")) == ("text/html", "el", [])
        assert name in page.text_content()
        assert all(piece in page.text_content() for line in message.body.splitlines() for piece in line.split(": "))


def test_a_bill_goes_again_unchanged_by_mail_or_behind_a_cover_sheet(mailoutbox):
    account, staff = billed_account(email=EMAIL, language="en"), signed_in()
    bill, page = account.bills.get(), f"/bills/{account.bills.get().number}/"
    send_mail()
    Customer.objects.update(address="New street 5")
    assert "not an e-mail address" in errors(send(staff, f"{page}mail/", email="a@b.gr\nBcc: c@d.gr"))["email"]
    send(staff, f"{page}mail/"), send(staff, f"{page}mail/", email=OTHER)
    assert "already waiting" in send(staff, f"{page}mail/").text
    assert (send_mail(), [each.to for each in mailoutbox]) == (2, [[EMAIL], [EMAIL], [OTHER]])
    assert len({each.extra_headers["Message-ID"] for each in mailoutbox}) == 3
    assert mailoutbox[2].attachments == mailoutbox[0].attachments
    assert ["not a new charge" in each.body for each in mailoutbox] == [False, True, True]

    send(staff, f"{page}print/"), send(staff, f"{page}print/", name="#Accountant", address="Other street 9")
    write(account), Notice.objects.update(email="")
    pages = [each for each in pages_of(bundle_pdf(make_bundle(on=date(2100, 1, 1)))) if each]
    own = pages_of(bill_pdf(bill))
    letter, cover, other = pages[0], pages[1], pages[2 + len(own)]
    assert pages == [letter, cover, *own, other, *own]
    assert "New street 5" in letter and "New street 5" in cover and "#Accountant" in other and "Other street" in other
    shown = deliveries(staff, bill)
    assert (shown.count("e-mailed"), shown.count("printed"), OTHER in shown) == (3, 2, True)


def test_marks_and_copies_are_exported_and_erased(server):
    account = former_account(email=EMAIL)
    bill = account.bills.get()
    mail_bill_again(bill=bill, email=OTHER, on=TODAY)
    server.answers["rcpt"] = "550 No mailbox"
    send_mail()
    records = export_customer(customer=account.customer, on=TODAY).records
    assert {each["email"] for each in records["core.RefusedAddress"]} == {EMAIL.lower(), OTHER}
    assert account.customer.name in json.dumps(records["documents.Resending"], default=str, ensure_ascii=False)
    erase_customer(customer=account.customer, on=TODAY)
    assert not (RefusedAddress.objects.exists() or Resending.objects.exists())
    with pytest.raises(Refused, match="erased"):
        print_bill_again(bill=bill, on=TODAY)


def test_the_schedule_holds_mail_until_the_supplier_is_real_and_the_command_only_warns(mailoutbox, settings, capsys):
    Supplier.objects.update(rf_prefix="000000")
    account = billed_account(email=EMAIL)
    write(account)
    tasks.send_mail()
    assert "Mail is held" in alerts() and "RF organisation code" in alerts()
    settings.REVMA_HOLD_MAIL = True
    call_command("send_mail"), call_command("run_daily", on=date(2026, 2, 2))
    assert mailoutbox == []
    settings.REVMA_HOLD_MAIL = False
    call_command("send_mail")
    assert len(mailoutbox) == 2
    assert "Warning: The supplier's details" in capsys.readouterr().err

    write(account, "later")
    Supplier.objects.update(rf_prefix="999990")
    tasks.send_mail()
    assert (len(mailoutbox), alerts()) == (3, "")

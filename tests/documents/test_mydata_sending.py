from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext, override_settings

from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Supplier
from revma.core.models import Alert, Event
from revma.core.refusals import Refused
from revma.documents import tasks
from revma.documents.models import Mark, Registration
from revma.documents.mydata import client, rounds
from revma.documents.mydata.asking import (
    leave_out_of_mydata,
    resend_to_mydata,
    send_bill_to_mydata,
    send_month_to_mydata,
)
from revma.documents.mydata.documents import documents_of, invoices_doc
from revma.documents.mydata.marks import keep_marks
from revma.documents.mydata.standing import check_registrations, late, open_in, waiting_for_marks
from revma.documents.mydata.switch import start_mydata, stop_mydata
from revma.documents.printing import make_bundle, waiting_to_print
from revma.documents.resending import mail_bill_again
from revma.jobs.mail import send_mail
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.statements import issue_statement
from revma.pricing.period import Period
from tests.commands import command, refusal
from tests.documents.aade import ODD
from tests.documents.billed import cancel, every_kind, final_bill_of_no_days, issue
from tests.documents.registering import (
    DAY,
    bills,
    business_bill,
    calls,
    each_is_registered_once,
    later,
    service,  # noqa: F401
    state_of,
    turn,
)
from tests.making import open_account
from tests.servers import wait_until

pytestmark = pytest.mark.usefixtures("service")

SEND, LIST = "SendInvoices", "RequestTransmittedDocs"
EMAIL, FEBRUARY = "sample@example.invalid", Period.month_of(date(2026, 2, 1))


@pytest.fixture
def refusing(aade, monkeypatch):
    """Add a test of an invoice's text, and those that pass it are refused."""
    tests, judge = [], aade.rules.faults

    def faults(invoice, *others):
        return [(313, "Made up")] if any(test(invoice) for test in tests) else judge(invoice, *others)

    monkeypatch.setattr(aade.rules, "faults", faults)
    return tests


def numbered(bill):
    return lambda invoice: invoice.findtext(".//{*}aa") == str(bill.sequence)


def uploaded(aade, bill):
    aade.take(invoices_doc(documents_of([bill.pk])[bill.pk]))


def test_every_kind_of_bill_is_registered_and_a_credit_names_its_invoice(aade, settings):
    settings.REVMA_MYDATA_BATCH = 7
    issued = every_kind()
    tasks.send_mydata()
    each_is_registered_once(aade)
    assert (aade.refused, set(calls(aade))) == ([], {SEND})
    assert state_of(issued["final"], issued["nothing to settle"]) == ["accepted", "void"]
    assert issued["final"].marks.count() == 2
    credit = aade.registered[issued["cancelled dynamic"].marks.get().uid]
    assert credit.says("invoiceHeader/correlatedInvoices") == str(issued["dynamic"].marks.get().mark)
    event = Event.objects.get(kind="bill.registered", data__bill=issued["night"].number)
    assert event.data["marks"] == [str(issued["night"].marks.get().mark)]
    assert list(check_registrations()) == []
    Registration.objects.filter(state="void").update(state="accepted")
    assert "is accepted by myDATA, but has no MARK" in next(check_registrations())


def test_whatever_the_service_answers_each_bill_is_registered_once(aade, monkeypatch, subtests):
    aade.second_copy, send = "replaces", client.send_invoices
    for odd in ODD:
        with subtests.test(odd):
            patience = override_settings(REVMA_MYDATA_TIMEOUT=0.2 if odd.startswith("hang") else 30)
            monkeypatch.setattr(client, "send_invoices", patience(send))
            issued, before = bills(2), len(aade.calls) + 1
            aade.queue(odd)
            turn()
            monkeypatch.setattr(client, "send_invoices", send)
            wait_until(lambda before=before: len(aade.calls) == before, "the call")
            turn()
            assert len(aade.calls) == before, "nothing is tried again at once"
            assert "refused" not in state_of(*issued)
            aade.catch_up()
            later()
            turn()
            each_is_registered_once(aade)
            is_known = odd in ("shuffled", "escaped", "429", "401-json", "401-html", "technical")
            assert calls(aade)[before:].count(LIST) == (0 if is_known else 1)
            assert not Alert.objects.filter(cleared_at=None).exists()


def test_a_listing_that_fails_is_not_taken_for_an_empty_one(aade):
    bills()
    turn()
    aade.second_copy, aade.page_size, issued = "replaces", 1, bills(3)
    aade.queue("drop-after")
    turn()
    aade.queue("escaped", "429", "failure", "empty", "401-html", "cut", "shuffled", listing=True)
    for _failure in range(5):
        later()
        turn()
        assert state_of(*issued) == ["accepted", "sending", "sending"]
    later()
    turn()
    each_is_registered_once(aade)
    assert calls(aade) == [SEND, SEND, *[LIST] * 8], "earlier MARKs are not listed, and no page is read twice"


def test_a_worker_that_dies_leaves_its_bills_to_be_looked_for(aade, monkeypatch):
    aade.second_copy, (bill,), send = "replaces", bills(), client.send_invoices

    def die(*arguments):
        send(*arguments)
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(client, "send_invoices", die)
        turn()
    turn()
    assert (state_of(bill), calls(aade)) == (["sending"], [SEND])
    later()
    turn()
    each_is_registered_once(aade)


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_second_copy_takes_the_first_ones_mark(aade, is_listed):
    (bill,) = bills()
    uploaded(aade, bill)
    (first,) = aade.registered.values()
    first.cancelled_by = None if is_listed else 1
    turn()
    turn()
    assert (bill.marks.get().mark, bill.marks.get().qr_url) == (first.mark, first.qr_url if is_listed else "")


def test_anothers_document_with_the_same_number_is_not_adopted(aade):
    ours, other = bills()[0], issue(open_account(), kwh=900)
    aade.take(invoices_doc(documents_of([other.pk])[other.pk]).replace(b"<aa>2<", b"<aa>1<"))
    turn()
    turn()
    assert (state_of(ours), ours.registration.code, ours.marks.count()) == (["refused"], "taken", 0)


def test_only_the_half_that_was_refused_is_sent_again(aade, refusing):
    issue(account := open_account(), kwh=280)
    terminate_account(account=account, last_day=FEBRUARY.last_day)
    bill = issue(account, FEBRUARY.last_day, kwh=400)
    refusing.append(lambda invoice: invoice.findtext(".//{*}invoiceType") == "11.4")
    turn()
    own = Registration.objects.get(bill=bill)
    assert (own.state, own.code, own.cause, bill.marks.count()) == ("refused", "313", "[313] Made up", 1)
    cancellation = cancel(bill)
    turn()
    assert state_of(bill, cancellation) == ["refused", "waiting"], "half of it stands, so both must be registered"
    refusing.clear()
    assert resend_to_mydata(on=DAY) == 1
    turn()
    each_is_registered_once(aade)
    assert sorted(aade.times_received.values()) == [1, 1, 1, 1, 2]


def test_a_refused_bill_and_its_cancellation_are_dropped_and_come_back_together(aade, refusing):
    bill = business_bill()
    refusing.append(numbered(bill))
    cancellation = cancel(bill)
    turn()
    turn()
    assert (state_of(bill, cancellation), aade.registered, waiting_to_print()) == (["void", "void"], {}, 2)
    refusing.clear()
    assert send_bill_to_mydata(bill=cancellation, on=DAY) == 2
    turn()
    each_is_registered_once(aade)
    with pytest.raises(Refused, match="accepted"):
        send_bill_to_mydata(bill=bill, on=DAY)


def test_a_mark_that_comes_for_a_dropped_bill_brings_its_cancellation_back(settings):
    settings.REVMA_MYDATA_BY_PROVIDER = ["business"]
    cancellation = cancel(bill := business_bill())
    Registration.objects.filter(bill=bill).update(state="refused", code="provider")
    turn()
    assert state_of(bill, cancellation) == ["void", "void"]
    keep_marks([Mark(bill=bill, credit=False, type="1.1", mark=7, uid="A")], expected={bill.pk: 1}, on=DAY)
    assert state_of(bill, cancellation) == ["accepted", "waiting"]


def test_whoever_sends_a_bill_is_told_that_it_waits_for_its_mark():
    (bill,) = bills(email=EMAIL)
    assert "waits for its MARK" in command("mail_bill_again", bill.number)
    assert "Deliveries that wait for a MARK: 1." in command("send_mail")
    assert command("send_mydata").startswith("New MARKs: 1. ")
    assert command("send_mydata").startswith("New MARKs: 0. ")
    assert "MARK" not in command("send_mail")


def test_a_bill_that_is_left_out_is_delivered_and_holds_no_credit_up(aade, refusing):
    bill = business_bill()
    refusing.append(numbered(bill))
    turn()
    assert list(open_in(FEBRUARY)) == ["Bills that myDATA refused: 1."]
    leave_out_of_mydata(bill=bill, reason="Declared by hand", on=DAY)
    cancellation = cancel(bill)
    turn()
    assert (cancellation.marks.get().type, waiting_to_print()) == ("5.2", 2)


def test_a_request_that_is_refused_whole_is_halved_until_its_bad_bill_is_found(aade, monkeypatch):
    issued, take = bills(4), aade.take
    monkeypatch.setattr(aade, "take", lambda body, **more: take(b"<" if b"<aa>2<" in body else body, **more))
    for _try in range(3):
        turn()
        later()
    turn()
    assert (state_of(*issued), set(calls(aade))) == (["accepted", "refused", "accepted", "accepted"], {SEND})


def test_bills_from_before_the_keys_are_sent_only_when_asked_and_looked_for_first(aade, settings):
    key, settings.REVMA_MYDATA_KEY, aade.second_copy = settings.REVMA_MYDATA_KEY, "", "replaces"
    declared, forgotten, cancelled = *bills(2), business_bill()
    uploaded(aade, declared)
    assert command("send_mydata") == "Sending to myDATA is off.\n"
    with pytest.raises(Refused, match="is off"):
        send_month_to_mydata(month=FEBRUARY.start, on=DAY)
    settings.REVMA_MYDATA_KEY = key
    cancellation = cancel(cancelled)
    turn()
    assert (state_of(declared, forgotten, cancelled), cancellation.marks.get().type) == ([None] * 3, "5.2")
    assert list(open_in(FEBRUARY)) == ["Bills never sent to myDATA: 3."]
    assert send_month_to_mydata(month=FEBRUARY.start, on=DAY) == 3
    turn()
    each_is_registered_once(aade)


def test_a_bill_waits_for_its_day_and_is_late_two_days_after(aade):
    (bill,) = bills()
    turn(date(2026, 2, 2))
    assert (aade.calls, [late(date(2026, 2, day)).count() for day in (4, 5)]) == ([], [0, 1])
    turn(bill.issued_on)
    assert state_of(bill) == ["accepted"]


def test_a_bill_that_cannot_be_made_is_refused_without_a_call(aade):
    tax_id = Supplier.get().tax_id
    Supplier.objects.update(tax_id="")
    (bill,) = bills()
    turn()
    assert (state_of(bill), aade.calls, "ΑΦΜ" in bill.registration.cause) == (["refused"], [], True)
    Supplier.objects.update(tax_id=tax_id)
    send_bill_to_mydata(bill=bill, on=DAY)
    turn()
    each_is_registered_once(aade)


def test_delivery_waits_for_the_mark_on_either_channel(aade, settings, mailoutbox):
    settings.REVMA_MYDATA_BY_PROVIDER = ["business", "public"]
    mailed, _printed, business = *bills(email=EMAIL), *bills(), business_bill(email=EMAIL)
    mail_bill_again(bill=mailed, on=DAY)
    group = make_group(name="Made up", payer=business.account.customer, email=EMAIL, on=date(2026, 1, 1))
    add_to_group(group=group, account=business.account, on=date(2026, 1, 1))
    issue_statement(group=group, on=DAY)
    assert (send_mail(), make_bundle(on=DAY), waiting_to_print(), waiting_for_marks()) == (0, None, 0, 3)
    turn()
    assert (send_mail(), make_bundle(on=DAY).size, waiting_for_marks(), len(aade.registered)) == (2, 1, 1, 2)
    mark = Mark(bill=business, credit=False, type="1.1", mark=7, uid="A", qr_url="javascript:alert(1)")
    assert keep_marks([mark], expected={business.pk: 1}, on=DAY) == {}
    assert (send_mail(), business.marks.get().qr_url) == (2, "")
    mark.mark = 8
    assert "already has the MARK 7" in keep_marks([mark], expected={business.pk: 1}, on=DAY)[business.pk, False]


def test_a_providers_bill_with_nothing_to_declare_does_not_wait_for_ever(settings):
    settings.REVMA_MYDATA_BY_PROVIDER = ["household"]
    bill = final_bill_of_no_days(tariff="special-home")
    turn()
    assert state_of(*bill.account.bills.order_by("pk")) == ["waiting", "void"]


def test_only_stopping_turns_sending_off_and_it_strands_no_bill(aade, settings):
    turn()
    key, settings.REVMA_MYDATA_KEY = settings.REVMA_MYDATA_KEY, ""
    (held,) = bills()
    assert "keys to myDATA are not entered" in refusal("send_mydata")
    assert waiting_to_print() == 0
    stop_mydata(on=DAY)
    (unsent,) = bills()
    assert waiting_to_print() == 2
    with pytest.raises(Refused, match="not entered"):
        start_mydata(on=DAY)
    settings.REVMA_MYDATA_KEY = key
    later()
    turn()
    assert aade.calls == []
    start_mydata(on=DAY)
    turn()
    assert state_of(held, unsent) == ["accepted", None]


def test_the_keys_go_only_to_a_safe_address_and_into_no_text(aade, settings, caplog, monkeypatch):
    (bill,), key = bills(), settings.REVMA_MYDATA_KEY
    for address in ("", "http://mydata.example.invalid/myDATA"):
        settings.REVMA_MYDATA_URL = address
        assert "beginning with https://" in client.why_no_calls()
    settings.REVMA_MYDATA_URL, settings.REVMA_MYDATA_KEY = aade.url, "wrong-made-up-key"
    told = refusal("send_mydata")
    assert ("does not take the keys" in told, state_of(bill)) == (True, ["waiting"])
    settings.REVMA_MYDATA_KEY = key
    monkeypatch.setattr(aade.rules, "faults", lambda *_arguments: [(100, f"Not with {key}")])
    later()
    assert "refused: 1" in command("send_mydata")
    assert "made-up-key" not in told + caplog.text + Registration.objects.get().cause


@pytest.mark.parametrize(
    "responses",
    [
        "<response><statusCode>Success</statusCode><invoiceMark>5</invoiceMark></response>",
        "<response><index>1</index><statusCode>Success</statusCode></response>",
        f"<response><index>1</index><statusCode>Success</statusCode><invoiceMark>{2**63}</invoiceMark></response>",
        "<response><index>1</index><statusCode>Success</statusCode><invoiceMark>5</invoiceMark>"
        "<invoiceUid>B</invoiceUid></response>",
        "<response><index>1</index><statusCode>Success</statusCode><invoiceMark>5</invoiceMark></response>"
        "<response><index>1</index><statusCode>ValidationError</statusCode></response>",
        "<response><index>3</index><statusCode>ValidationError</statusCode></response>",
    ],
)
def test_an_answer_that_does_not_say_plainly_leaves_the_document_in_doubt(monkeypatch, responses):
    body = f"<ResponseDoc>{responses}</ResponseDoc>".encode()
    monkeypatch.setattr(client, "_exchange", lambda *_arguments: (200, {}, body))
    assert client.send_invoices(b"", ["A", "B"]) == [None, None]


def test_a_batch_takes_as_many_queries_whatever_its_size(aade):
    def queries(count):
        bills(count)
        with CaptureQueriesContext(connection) as made:
            rounds.send(DAY)
        return len(made)

    queries(1)
    assert queries(2) == queries(5)

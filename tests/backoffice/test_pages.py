"""What holds for every page."""

import csv
import io
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html
from python_calamine import CalamineWorkbook

from revma.access.roles import Role
from revma.access.users import create_user
from revma.backoffice import urls
from revma.backoffice.listing import url
from revma.backoffice.timeline import happenings
from revma.backoffice.views.outgoing import EXPORTS
from revma.billing.holds import bill_account
from revma.billing.models import PendingCorrection, Run
from revma.billing.runs import plan_run
from revma.billing.tasks import dispatch
from revma.cases.filing import add_note
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import request_mandate
from revma.contracts.models import Notice
from revma.contracts.notices import write_notice
from revma.core.alerts import raise_alert
from revma.core.events import record
from revma.core.models import Event
from revma.documents.printing import make_bundle
from revma.grid.models import GridRequest
from revma.insight.models import Study
from revma.insight.origin import record_origin_guarantees
from revma.insight.reports import REPORTS
from revma.insight.what_if import make_scenario, start_study, studies
from revma.ledger.actions import adjust_balance, record_payment
from revma.loyalty.awards import make_award_file
from revma.loyalty.members import join_loyalty
from revma.metering.readings import record_reading
from revma.payments.arrears.plans import agree_plan
from revma.payments.arrears.write_offs import write_off
from revma.payments.bank.queue import assign_line, set_line_aside
from revma.payments.debits.collecting import collect_debits
from revma.payments.debits.failures import fail_debit
from revma.payments.models import BankLine, BankStatement, Collection, ReminderStep
from revma.pricing.period import DAY
from revma.sample.supplier import found_made_up_supplier
from tests.backoffice.groups import grow_group
from tests.backoffice.office import (
    IBAN,
    JANUARY_END,
    TODAY,
    billed_account,
    debited_account,
    former_account,
    import_bank,
    send,
    signed_in,
)
from tests.cases.rows import add_cases
from tests.documents.registrations import add_registrations
from tests.grid.asking import refused_and_sent
from tests.making import open_account
from tests.payments.files import camt, entry, tx
from tests.payments.refunding import page_keys
from tests.payments.statements import import_text, statement
from tests.webhooks.rows import add_mail_and_webhook

AWKWARD = "=1+1 <marquee>\"Sample\"</marquee> 'x' %(name)s {0}\nsecond line"
BUTTONS = {"dismiss-alert", "quote", "tariff-quote", "start-run", "resume-run", "release", "release-all"}
BUTTONS |= {"confirm-upload", "discard-upload", "present-again", "resume-study"}
BUTTONS |= {"clear-refusal", "ping-webhook", "resend-event", "give-line", "give-line-to-group"}
BUTTONS |= {"mydata-send-bill"}
DOWNLOADS = {"attachment", "grid-table", "group-statement-pdf", "group-statement-table"}
DOWNLOADS |= {"bill-ubl"}
DOWNLOADS |= {"icon", "bill-pdf", "bill-hours", "bundle", "award-file", "export", "collection-file"}
DOWNLOADS |= {"refund-file-xml"}


class Book:
    """Something on every page, all of it awkwardly named. `grow` adds a row to each."""

    def __init__(self, client):
        self.client, self.rounds = client, 0
        self.account = billed_account(tariff="home-index", name=AWKWARD, address=AWKWARD)
        self.member = join_loyalty(mobile="6940000001", on=JANUARY_END)
        self.former = former_account(name=AWKWARD)
        self.grow()

    def grow(self):
        self.rounds += 1
        account, named, day = self.account, {"name": AWKWARD, "address": AWKWARD}, JANUARY_END + DAY * self.rounds
        record_reading(account=account, day=day, day_wh=300_000 + 9000 * self.rounds)
        record_payment(account=account, amount=100, on=day, reference=AWKWARD)
        adjust_balance(account=account, amount=100, on=day, reason=AWKWARD)
        record("something.new", account.pk, day, remark=AWKWARD)
        write_notice(account=account, kind=Notice.Kind.EXPIRY, key=str(day), on=day, subject=AWKWARD, text=AWKWARD)
        account.customer.contacts.create(name=AWKWARD, role=AWKWARD)
        billed_account(9000, **named)
        open_account(start=None, **named | {"tax_id": account.customer.tax_id})
        open_account(start=date(2025, 3, 20), tariff="home-index", billed_through=day, **named)
        terminate_account(account=open_account(**named), last_day=JANUARY_END)
        request_mandate(account=open_account(**named), iban=IBAN, on=day)
        self.refund_keys = page_keys(**named)
        self.grow_debts(named)
        self.group_keys = grow_group(AWKWARD)
        refused_and_sent(AWKWARD, **named)
        add_registrations(AWKWARD)
        self.case_keys = add_cases(billed_account(**named).bills.get(), TODAY, AWKWARD)
        add_note(text=AWKWARD, account=account)
        dispatch(plan_run(through=day, on=day))
        studies.dispatch(start_study(scenario=make_scenario(on=TODAY, tea_percent=Decimal(20)), on=TODAY))
        record_origin_guarantees(year=2025, kind="free", count=1, reference=f"{AWKWARD} {day}", on=day)
        bill = account.bills.latest("pk")
        PendingCorrection.objects.bulk_create(
            PendingCorrection(bill=each, account=account, amount=5, explanation="0.05", as_of=day)
            for each in account.bills.exclude(pk=bill.pk)
        )
        account.awards.create(member=self.member, key=str(day), day=day, points=5, status="granted", reason="month")
        self.webhook = add_mail_and_webhook(account.bills.earliest("pk"), day, AWKWARD)
        make_award_file(on=TODAY), make_bundle(on=TODAY), raise_alert(str(day), AWKWARD)
        table = SimpleUploadedFile("a.csv", ("supply,date,day\n" + "<marquee>,1/1/2026,5\n" * self.rounds).encode())
        self.upload = send(self.client, url("upload", "readings"), upload=table).context["upload"]

    def grow_debts(self, named):
        listed, planned, forgiven, debited = *(billed_account(**named) for _ in range(3)), debited_account(**named)
        for account in (listed, planned):
            warning = {"days_overdue": 45, "amount": 1, "pay_by": TODAY - DAY, "warned_of_disconnection": True}
            account.reminders.create(on=TODAY - 2 * DAY, **warning)
        ReminderStep.objects.filter(warns_of_disconnection=True).update(days_overdue=2)
        agree_plan(account=planned, instalments=3, first_due=TODAY, on=TODAY)
        write_off(account=forgiven, reason=AWKWARD, on=TODAY)
        debit = collect_debits(on=TODAY).debits.get(mandate__account=debited)
        fail_debit(debit, "rejected", "MS02", TODAY)
        credits = (entry("5.00", tx(text=escape(AWKWARD)), ref=f"{self.rounds}-{each}") for each in range(3))
        import_bank(self.client, camt(*credits))
        import_text(statement(opening=self.rounds, closing=-1, day=f"2025-03-{self.rounds + 10}"))
        first, second = BankLine.objects.order_by("-pk")[:2]
        set_line_aside(line=first, reason=AWKWARD, on=TODAY), assign_line(line=second, account=self.account, on=TODAY)

    def pages(self):
        latest = {
            Run: ["run"],
            Notice: ["notice"],
            Study: ["study"],
            GridRequest: ["grid-answer", "grid-call-off"],
            Collection: ["collection", "withdraw-collection"],
            BankStatement: ["accept-difference", "accept-gap"],
            BankLine: ["assign-line", "set-line-aside", "put-line-back"],
        }
        keys = {name: model.objects.latest("pk").pk for model, names in latest.items() for name in names}
        keys |= {route.name: self.webhook.pk for route in urls.urlpatterns if route.name.endswith("webhook")}
        keys["erase"] = self.former.pk
        keys |= {each.name: self.account.customer_id for each in urls.urlpatterns if "customer" in each.name}
        keys |= dict.fromkeys(("change-contact", "remove-contact"), self.account.customer.contacts.latest("pk").pk)
        keys |= self.group_keys | self.case_keys | {"assign-line-to-group": keys["assign-line"]}
        keys |= self.refund_keys
        given = {"number": self.account.bills.earliest("pk").number, "key": self.upload.id, "kind": "intervals"}
        given |= {"code": "home-index", "name": "revenue"}
        yield from ((name, url("report", name)) for name in REPORTS)
        yield "split", f"{url('assign-line', keys['assign-line'])}?account={self.account.pk}&account={self.former.pk}"
        later = self.account.bills.latest("pk").number
        yield "changed", f"{url('bill-change', given['number'])}?against={later}"
        for route in urls.urlpatterns:
            if route.name not in BUTTONS | DOWNLOADS:
                values = given | {"pk": keys.get(route.name, self.account.pk)}
                yield route.name, url(route.name, *(values[name] for name in route.pattern.regex.groupindex))

    def open(self, address):
        response = self.client.get(f"{address}{'&' if '?' in address else '?'}q=sample")
        assert response.status_code == 200, address
        return response


@pytest.fixture
def book(prices):
    return Book(signed_in(Role.ADMINISTRATOR))


@pytest.mark.sqlite_suffices
def test_no_pages_query_count_grows_with_its_rows(book):
    def counts():
        found = {}
        for name, address in book.pages():
            with CaptureQueriesContext(connection) as queries:
                book.open(address)
            found[name] = len(queries)
        return found

    few = counts()
    book.grow(), book.grow()
    assert counts() == few


@pytest.mark.parametrize("language", ["el", "en"])
@pytest.mark.sqlite_suffices
def test_every_page_keeps_names_as_text_labels_its_fields_and_has_nothing_inline(book, language):
    book.client.cookies["django_language"], naming = language, set()
    for name, address in book.pages():
        page = html.fromstring(book.open(address).text)
        assert not page.xpath("//marquee | //style | //*[@style] | //script[not(@src)]"), name
        labelled = set(page.xpath("//label/@for"))
        boxes = page.xpath("//input[@type != 'hidden'][not(ancestor::label)] | //select | //textarea")
        assert [box.name for box in boxes if box.get("id") not in labelled] == [], name
        assert len(ids := page.xpath("//@id")) == len(set(ids)), name
        if AWKWARD in page.text_content():
            naming.add(name)
    assert {
        "home",
        "search",
        "suggestions",
        "account",
        "statement",
        "bill",
        "bills",
        "holds",
        "run",
        "notice",
        *("arrears", "plans", "write-offs", "disconnections", "spared", "collection", "failed-debits", "bank-done"),
        *("split", "aged-debt", "origin", "study", "erase", "changed", "case", "cases", "account-cases", "best-tariff"),
    } <= naming


@pytest.mark.sqlite_suffices
def test_no_page_fails_on_an_empty_book_or_an_odd_address(operator):
    administrator = signed_in(Role.ADMINISTRATOR)
    odd = [
        {},
        {"page": "9" * 30, "to": "x", "run": "9" * 30, "cause": "\0"},
        {"state": "\0", "month": "0001-01-01", "language": "x", "format": "pdf"},
        {"page": "²", "q": "\0", "to": "1/1/2000"},
    ]
    for route in urls.urlpatterns:
        if not route.pattern.regex.groupindex and route.name not in BUTTONS:
            staff = administrator if route.callback.required_role == Role.ADMINISTRATOR else operator
            assert {staff.get(url(route.name), query).status_code for query in odd} == {200}, route.name
    missing = ("account", "run", "notice", "bill", "study", "collection", "assign-line", "sheet", "report")
    assert {operator.get(url(name, 10**22)).status_code for name in missing} == {404}


def test_a_name_that_looks_like_a_formula_stays_text_in_spreadsheets(book):
    for address in (url("export", "bills"), url("report", "aged-debt"), url("statement", book.account.pk)):
        text = book.client.get(address, {"format": "csv"}).getvalue().decode("utf-8-sig")
        assert any(f"'{AWKWARD}" in row for row in csv.reader(io.StringIO(text)))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(book.client.get(address, {"format": "xlsx"}).getvalue()))
        assert any(AWKWARD in row for row in workbook.get_sheet_by_index(0).to_python())


def test_every_export_bundle_and_file_of_awards_downloads(book):
    addresses = [*(url("export", name) for name in EXPORTS), url("award-file", book.account.awards.get().file_id)]
    for address in addresses:
        assert book.client.get(address, {"format": "csv", "on": "4/3/2026"}).getvalue().count(b"\n") > 1, address
    assert "Nothing is waiting" in send(book.client, url("printing")).text
    billed_account()
    address = html.fromstring(send(book.client, url("printing")).text).xpath("//td/a/@href")[0]
    assert book.client.get(address).getvalue().startswith(b"%PDF")


def test_the_hours_behind_an_interval_bill_download(operator):
    account = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    send(operator, url("fill-gap", account.pk), first_day="1/1/2026", last_day="31/1/2026")
    bill_account(account=account, through=JANUARY_END, on=TODAY)
    address = url("bill-hours", number := account.bills.get().number)
    assert address in operator.get(url("bill", number)).text
    assert operator.get(address, {"format": "csv"}).getvalue().count(b"\n") == 1 + 31 * 24
    assert len(operator.get(url("account", account.pk)).context["charts"]) == 2


def test_an_event_of_an_unknown_kind_or_with_other_facts_still_shows(db):
    events = [Event(kind="debit.sent_back", data={"due_on": "2026-01-31"}), Event(kind="bill.issued", data={"n": "1"})]
    assert [(each.text, each.remark) for each in happenings(events)] == [
        ("Debit sent back", "due on: 31/01/2026"),
        ("Bill issued", "n: 1"),
    ]


def test_the_timeline_is_paged_from_the_latest(operator):
    account = open_account()
    for number in range(1, 26):
        record_payment(account=account, amount=100 * number, on=JANUARY_END + DAY * number)
    first, second = (operator.get(url("account", account.pk), {"page": n}).context["timeline"] for n in (1, 2))
    assert (len(first), len(second)) == (20, 6)
    assert "25.00" in first[0].text
    assert second[-1].text == "Supply starts on Power On! Home Easy"


@pytest.mark.django_db
def test_the_home_page_says_when_the_data_is_made_up(client):
    found_made_up_supplier()
    client.force_login(create_user(username="onlooker", password="a long sample password", role=Role.VIEWER))
    assert "made-up data" in client.get("/").text

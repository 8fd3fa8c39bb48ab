"""Best tariff, why a bill changed, what if, sheets, reports and a customer's data."""

import io
import threading

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from revma.access.roles import Role
from revma.backoffice import formats
from revma.backoffice.charts import waterfall
from revma.backoffice.listing import url, working
from revma.billing.holds import bill_account
from revma.contracts.models import Tariff, TariffVersion
from revma.core.models import Event
from revma.insight.models import OriginRecord, Study
from revma.insight.reports import REPORTS
from revma.insight.what_if import studies
from revma.metering.readings import record_reading
from revma.pricing.greek import in_greek
from tests.backoffice.office import (
    FEBRUARY_END,
    JANUARY_END,
    TODAY,
    billed_account,
    cells,
    errors,
    former_account,
    send,
    signed_in,
)
from tests.making import open_account


def text_of(pdf):
    return "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf.getvalue())).pages)


def test_an_accounts_own_tariff_differs_by_nothing(operator):
    page = url("best-tariff", billed_account().pk)
    assert [row[4] for row in cells(operator.get(page)) if "current" in row[0]] == ["0.00 €"]
    assert "No cleared bill ends" in operator.get(page, {"last_day": "1/1/2026"}).text
    assert "The first day is after the last" in operator.get(page, {"first_day": "1/1/2030"}).text


def test_an_interval_meter_is_told_its_best_free_hours(operator):
    account = open_account("happy-hour-business-l", category="Γ21", interval_meter=True)
    send(operator, url("fill-gap", account.pk), first_day="1/1/2026", last_day="31/1/2026")
    bill_account(account=account, through=JANUARY_END, on=TODAY)
    response = operator.get(url("best-tariff", account.pk))
    assert "Best hours to have free" in response.text
    assert len(response.context["chart"].figures) == 22


def test_a_bill_is_compared_with_the_one_before_or_another_of_its_account(operator):
    account, stranger = billed_account(), billed_account().bills.get()
    record_reading(account=account, day=FEBRUARY_END, day_wh=800_000)
    bill_account(account=account, through=FEBRUARY_END, on=TODAY)
    first, second = account.bills.order_by("pk")
    assert url("bill-change", second.number) in operator.get(url("bill", second.number)).text
    rows = cells(operator.get(url("bill-change", second.number)))
    assert (rows[0][0], rows[2][0], rows[2][2][0], rows[-1][0]) == (first.number, "Use per day", "+", second.number)
    assert "no earlier bill" in operator.get(url("bill-change", first.number)).text
    backwards = operator.get(url("bill-change", first.number), {"against": second.number})
    assert backwards.context["change"].difference == first.total - second.total
    assert operator.get(url("bill-change", first.number), {"against": stranger.number}).context["filters"].errors


def test_each_bar_of_a_waterfall_starts_where_the_last_ended_even_below_zero():
    assert waterfall(50, [25, -100]) == [
        ("25.00%", "50.00%", "measured"),
        ("75.00%", "25.00%", "rise"),
        ("0.00%", "100.00%", "fall"),
        ("0.00%", "25.00%", "measured"),
    ]
    assert {step.width for step in waterfall(0, [0])} == {"0.00%"}


@pytest.mark.parametrize("language", [str, in_greek])
def test_a_formula_and_its_remarks_are_shown_apart(language):
    assert working(language("12 − 5; 12 = 3 × 4; <7>")) == (
        '12 − 5 <small class="remark">12 = 3 × 4</small> <small class="remark">&lt;7&gt;</small>'
    )


def test_a_study_answers_the_request_before_its_work_is_done(committing, monkeypatch, settings):
    operator, go_on, try_on = signed_in(), threading.Event(), studies.try_on
    settings.REVMA_BATCH_SIZE = 1
    for _batch in range(2):
        billed_account(tariff="home-index")
    monkeypatch.setattr(studies, "try_on", lambda *arguments: go_on.wait(60) and try_on(*arguments))
    try:
        pages = [send(operator, url("new-study"), tea_percent="20", once="one page") for _click in range(2)]
    finally:
        go_on.set()
        for thread in threading.enumerate():
            if thread.name == "background":
                thread.join()
    assert all("data-live" in page.text for page in pages)
    done = operator.get(url("study", Study.objects.get().pk))
    assert "data-live" not in done.text
    assert (done.context["pay_less"], done.context["pay_more"]) == (0, 2)


def test_a_draft_is_the_same_pasted_or_uploaded_and_its_faults_are_shown_where_it_was_given(operator):
    source = TariffVersion.objects.filter(tariff="home-easy").first().source.strip()
    send(operator, url("new-study"), draft=source.replace("\n", "\r\n"))
    send(operator, url("new-study"), upload=SimpleUploadedFile("a.toml", source.encode("utf-16")))
    pasted, uploaded = Study.objects.order_by("pk")
    assert pasted.scenario == uploaded.scenario
    assert cells(operator.get(url("studies")))[0][0] == "“Power On! Home Easy” instead of home-easy"
    assert list(errors(send(operator, url("new-study"), draft="code = "))) == ["draft"]
    assert list(errors(send(operator, url("new-study"), upload=SimpleUploadedFile("a.toml", b"code = ")))) == ["upload"]


def test_papers_are_in_greek_unless_english_is_asked_for(operator):
    for address, title in ((url("sheet", "home-index"), "Pre-contract"), (url("announcement"), "Price announcement")):
        assert title not in text_of(operator.get(address, {"format": "pdf"}))
        assert title in text_of(operator.get(address, {"format": "pdf", "language": "en"}))
    assert any("1.1357 × 0.10000" in " ".join(row) for row in cells(operator.get(url("announcement"))))


def test_a_report_is_paged_with_the_totals_of_every_row(operator, monkeypatch):
    monkeypatch.setattr("revma.backoffice.views.reports.PAGE_SIZE", 2)
    owed = formats.euros(sum(billed_account().bills.get().total for _ in range(3))).replace("\u00a0", " ")
    first, second = (cells(operator.get(url("report", "aged-debt"), {"page": page})) for page in (1, 2))
    assert (len(first), len(second), first[-1][-1], second[-1][-1]) == (3, 2, owed, owed)


def test_a_report_says_yes_or_no_in_words(operator):
    open_account("home-index")
    assert cells(operator.get(url("report", "expiring"), {"last_day": "31/1/2027"}))[0][5] == "no"


def test_a_report_names_tariffs_and_books_on_the_page_and_keeps_their_codes_in_the_file(operator):
    bill, days = billed_account().bills.get(), {"first_day": "1/1/2026", "last_day": "31/12/2027"}
    for name, code, words in (
        ("owed", "vat", "VAT"),
        ("revenue", bill.tariff, Tariff.objects.get(pk=bill.tariff).name),
    ):
        assert cells(operator.get(url("report", name), days))[0][0] == words
        assert f"\n{code}," in operator.get(url("report", name), days | {"format": "csv"}).getvalue().decode()


def test_every_report_downloads_and_explains_wrong_days(operator):
    for name in REPORTS:
        assert operator.get(url("report", name), {"format": "xlsx"}).getvalue().startswith(b"PK"), name
    backwards = operator.get(url("report", "vat"), {"first_day": "1/1/2030", "format": "xlsx"})
    assert "The first day is after the last" in backwards.text


def test_guarantees_of_origin_are_recorded_and_a_thousand_is_not_taken_for_one(operator):
    fields = {"kind": "cancelled", "year": 2025, "reference": "Sample cancellation 1"}
    assert list(errors(send(operator, url("record-origin"), count="1.000", **fields))) == ["count"]
    assert "Sample cancellation 1" in send(operator, url("record-origin"), count="1000", **fields).text
    assert OriginRecord.objects.get().count == 1000


def test_both_clicks_get_the_customers_data_and_the_export_is_recorded_once(prices):
    clerk, account = signed_in(Role.CLERK), billed_account()
    for _click in range(2):
        assert account.customer.name.encode() in send(clerk, url("personal-data", account.pk), once="a page").getvalue()
    assert Event.objects.get(kind="customer.exported").actor.startswith("clerk")


def test_an_administrator_erases_a_former_customer_after_a_preview_that_changes_nothing(operator):
    administrator, account = signed_in(Role.ADMINISTRATOR), former_account(name="Sample household 1")
    page = url("erase", account.pk)
    assert "is still supplied" in send(administrator, url("erase", billed_account().pk), sure="on").text
    assert send(operator, page, sure="on").status_code == 403
    assert any(why and "Bills: 1" in records for why, records in administrator.get(page).context["fates"])
    assert list(errors(send(administrator, page))) == ["sure"]
    assert "Sample household 1" in operator.get(url("account", account.pk)).text
    after = send(administrator, page, sure="on").text
    assert "Erased customer" in after
    assert "Sample household 1" not in after

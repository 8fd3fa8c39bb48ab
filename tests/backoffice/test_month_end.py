from datetime import date

from revma.backoffice.listing import url
from revma.ledger.closed import closed_through
from tests.backoffice.office import ask, billed_account, send, signed_in


def test_the_page_leads_from_what_is_open_to_a_closed_month_and_back(operator):
    operator.cookies["django_language"] = "en"
    bill = billed_account().bills.get()
    billed_account(kwh=30_000)
    page = operator.get(url("month-end")).text
    assert "February 2026" in page
    assert "Accounts held from billing: 1." in page
    closing = url("close-month") + "?month=2026-02"
    assert "Accounts held from billing: 1." in ask(operator, closing).text
    assert closed_through() == date.min
    assert "Closed on 04/03/2026" in send(operator, closing).text
    assert bill.number in operator.get(url("export", "journal") + "?month=2026-02&format=csv").getvalue().decode()

    assert "second person" in send(operator, url("reopen-month") + "?month=2026-02", reason="Made up").text
    (request,) = operator.get(url("approvals")).context["table"].page.rows
    assert closed_through() == date(2026, 2, 28)
    send(signed_in(), url("do-approve_request") + f"?approval={request.pk}")
    assert closed_through() == date.min


def test_a_month_that_cannot_be_read_is_named_and_one_that_has_not_ended_has_no_button(operator):
    operator.cookies["django_language"] = "en"
    assert "Give a month like" in operator.get(url("month-end") + "?month=13").text
    assert "between the years" in operator.get(url("month-end") + "?month=9999-12").text
    assert "between the years" in operator.get(url("ubl") + "?month=9999-12").text
    assert url("close-month") not in operator.get(url("month-end") + "?month=2026-03").text

from datetime import date
from threading import Event
from threading import enumerate as threads

import pytest

from revma.backoffice.fixes import fixes_for
from revma.backoffice.listing import url, working
from revma.backoffice.use import monthly_use
from revma.billing.holds import bill_account
from revma.billing.models import Bill, Hold, Run
from revma.billing.runs import plan_run, work_on
from revma.contracts.lifecycle import terminate_account
from revma.metering.readings import record_reading
from revma.pricing.facts import Counts
from revma.pricing.holds import Cause
from revma.pricing.period import Period
from tests.backoffice.office import FEBRUARY_END, JANUARY_END, TODAY, billed_account, errors, flat_prices, send
from tests.making import open_account

DATES = {"through": "28/02/2026", "on": "04/03/2026"}


def fix(client, label, **fields):
    """Follow a button of the queue, and send its form as it was filled in."""
    ((_hold, _reason, fixes),) = client.get(url("holds")).context["holds"]
    address = dict(fixes)[label]
    filled = {field.name: field.value() for field in client.get(address).context["form"] if field.value() is not None}
    response = send(client, address, **filled | fields)
    assert response.redirect_chain == [(url("holds"), 302)], errors(response)
    return response


def test_a_preview_issues_nothing_and_its_run_issues_what_it_showed(operator, django_capture_on_commit_callbacks):
    account = billed_account()
    record_reading(account=account, day=FEBRUARY_END, day_wh=1_500_000)
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("new-run"), **DATES)
    preview = operator.get(url("run", Run.objects.get().pk))
    assert Bill.objects.count() == 1
    assert account.customer.name in preview.context["changes"].rows[0][0][0]
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("start-run", Run.objects.get().pk))
    assert Bill.objects.latest("pk").total == preview.context["outcome"].total


def test_a_big_run_does_not_keep_the_request_waiting(
    operator, settings, monkeypatch, django_capture_on_commit_callbacks
):
    settings.REVMA_BATCH_SIZE, answered, waited = 1, Event(), []
    monkeypatch.setattr("revma.billing.tasks.dispatch", lambda run: waited.append(answered.wait(30)))
    open_account(), open_account()
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("new-run"), **DATES)
    answered.set()
    for thread in threads():
        if thread.name == "background":
            thread.join()
    assert waited == [True]


def test_a_run_shows_its_progress_and_resumes_when_stalled(operator, settings, django_capture_on_commit_callbacks):
    settings.REVMA_BATCH_SIZE = 1
    open_account(), open_account()
    run = plan_run(through=JANUARY_END, on=TODAY)
    work_on(run.batches.earliest("pk").pk)
    settings.REVMA_BATCH_SIZE, settings.REVMA_STALL_SECONDS = 1000, -60
    page = operator.get(url("run", run.pk)).text
    assert all(text in page for text in ("Accounts done: 1 of 2", "data-live", url("resume-run", run.pk)))
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("resume-run", run.pk))
    assert "data-live" not in operator.get(url("run", run.pk)).text
    assert Bill.objects.count() == 2


@pytest.mark.parametrize(
    ("state", "label", "fields", "kwh"),
    [
        ({"kwh": 9000}, "Accept the use", {}, 9000),
        ({"kwh": 9000}, "Correct the reading", {"day_wh": "900"}, 900),
        ({"kwh": 100, "opening": 99_900}, "Rollover", {}, 200),
        ({"kwh": 100, "opening": 5000}, "New meter", {"old_day": "5050"}, 150),
        ({"interval_meter": True}, "Fill the gap", {}, 310),
    ],
)
def test_a_fix_from_the_queue_bills_the_account(operator, state, label, fields, kwh):
    account = billed_account(**state | {"opening": Counts(state.get("opening", 0) * 1000)})
    assert "was issued" in fix(operator, label, **fields).text
    assert round(account.bills.get().wh / 1000) == kwh
    assert not Hold.objects.exists()


def test_a_hold_stays_until_its_cause_has_gone(operator, django_capture_on_commit_callbacks):
    account = open_account(start=date(2025, 11, 1))
    record_reading(account=account, day=date(2025, 11, 30), day_wh=300_000)
    bill_account(account=account, through=date(2025, 11, 30), on=TODAY)
    assert "The account is held" in send(operator, url("release", account.pk)).text
    flat_prices(Period(date(2025, 10, 1), date(2025, 11, 30)))
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("release-all"))
    assert (account.bills.count(), Hold.objects.count()) == (1, 0)


def test_a_published_tea_mends_an_unknown_month(operator):
    account = open_account("home-index", date(2025, 6, 1))
    bill_account(account=account, through=date(2025, 6, 30), on=TODAY)
    fix(operator, "Enter the published ΤΕΑ", eur_per_mwh="85,41")
    send(operator, url("release", account.pk))
    assert account.bills.get().facts.quotes[0].value == "85.41"


def test_every_cause_but_an_early_issue_date_has_a_fix():
    bare = [cause for cause in Cause if not fixes_for(Hold(1, cause, {}, TODAY), "/", TODAY)]
    assert bare == [Cause.ISSUE_DATE]


def test_an_ended_account_waits_in_view_until_a_nearby_reading_is_accepted(operator):
    account = billed_account()
    terminate_account(account=account, last_day=FEBRUARY_END)
    own = record_reading(account=account, day=date(2026, 3, 2), day_wh=600_000, certified=False)
    assert account.customer.name in operator.get(url("last-readings")).text
    assert f"{url('last-reading', account.pk)}?then_bill=on" in operator.get(url("account", account.pk)).text
    assert operator.get(url("last-reading", account.pk)).context["form"]["reading"].initial == own.pk
    send(operator, url("last-reading", account.pk), reading=own.pk, then_bill="on")
    assert account.bills.latest("pk").kind == "final"
    assert account.customer.name not in operator.get(url("last-readings")).text


def test_a_bill_shows_every_line_and_the_prices_it_used_beside_their_revision(operator):
    bill = billed_account(tariff="home-index").bills.get()
    flat_prices(Period.month_of(JANUARY_END), 12_000)
    response = operator.get(url("bill", bill.number))
    assert all(working(line.explanation) in response.text for line in bill.lines.all())
    assert sum(group.total for group in response.context["groups"]) == bill.total
    (price,) = response.context["prices"]
    assert (str(price.value), str(price.now), len(price.chart.figures)) == ("100.00", "120.00", 31)


def test_the_chart_of_use_drops_an_estimate_once_it_is_cleared(operator):
    account = open_account()
    bill_account(account=account, through=JANUARY_END, on=JANUARY_END)
    account.refresh_from_db()
    assert monthly_use(account).figures == [("January 2026", "310 kWh, with estimates")]
    record_reading(account=account, day=FEBRUARY_END, day_wh=1_180_000)
    bill_account(account=account, through=FEBRUARY_END, on=TODAY)
    account.refresh_from_db()
    assert monthly_use(account).figures == [("January 2026", "620 kWh"), ("February 2026", "560 kWh")]


def test_missing_days_of_prices_are_counted_and_named(operator):
    assert operator.get(url("home")).context["chart"].missing == 4
    assert operator.get(url("market")).context["gaps"][0] == Period.inclusive(date(2026, 3, 1), TODAY)

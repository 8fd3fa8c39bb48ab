"""The bank queue, direct debits and arrears."""

from datetime import date

import pytest

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.backoffice.timeline import happenings
from revma.core.models import Event
from revma.jobs.audit import audit
from revma.ledger.actions import record_payment
from revma.ledger.balances import position_of
from revma.payments.models import BankLine, Collection, Debit, InstalmentPlan
from tests.backoffice.office import TODAY, billed_account, cells, debited_account, errors, import_bank, send, signed_in
from tests.making import open_account
from tests.payments.files import balance, block, camt, entry, pain002, rf, status, suspense, tx


@pytest.fixture(autouse=True)
def _books_agree_and_events_have_words(prices):
    yield
    assert list(audit()) == []
    unworded = {event.kind.replace(".", " ").replace("_", " ").capitalize() for event in Event.objects.all()}
    assert unworded & {each.text for each in happenings(Event.objects.all())} == set()


def attention(client):
    return {check.view: count for check, count in client.get(url("home")).context["attention"]}


def waiting_line(client, amount="100.00", **details):
    import_bank(client, camt(entry(amount, tx(text="For the light", **details))))
    return BankLine.objects.waiting().get()


def test_a_bank_files_preview_shows_what_each_line_matches(operator):
    account = open_account()
    preview = import_bank(operator, camt(entry("12.30", tx(code=rf(account))), entry("5.00", tx(text="Hello"))))
    assert [row[2:5] for row in cells(preview)] == [
        ["12.30 €", "matched", account.supply.number],
        ["5.00 €", "waiting", ""],
    ]
    assert (balance(account), attention(operator)["staff:bank"]) == (-1230, 1)


def test_money_is_split_once_and_only_into_shares_that_add_up(operator):
    first, second, line = open_account(), open_account(), waiting_line(operator)
    page = f"{url('assign-line', line.pk)}?account={first.pk}&account={second.pk}"
    assert "come to 90.00" in send(operator, page, **{f"share_{first.pk}": "90"}).text
    for _click in range(2):
        send(operator, page, **{f"share_{first.pk}": "60,5", f"share_{second.pk}": "39.50", "once": "one page"})
    assert (balance(first), balance(second), suspense()) == (-6050, -3950, 0)
    assert "no longer waiting" in send(operator, page, **{f"share_{first.pk}": "100"}).text


def test_money_is_not_assigned_to_nobody(operator):
    page = f"{url('assign-line', waiting_line(operator).pk)}?account=x&account={10**30}&account=0&account=²"
    assert "Choose an account first" in send(operator, page).text


def test_money_set_aside_can_be_put_back(operator):
    line = waiting_line(operator)
    assert list(errors(send(operator, url("set-line-aside", line.pk)))) == ["reason"]
    send(operator, url("set-line-aside", line.pk), reason="Rent")
    assert cells(operator.get(url("bank-done")))[0][3:] == ["set aside", "Rent", "Put back"]
    assert cells(send(operator, url("put-line-back", line.pk), reason="Not rent"))[0][2] == "100.00 €"


def test_a_return_is_given_the_payment_that_it_takes_back(operator):
    account = open_account()
    payment = record_payment(account=account, amount=10_000, on=date(2026, 1, 5))
    line = waiting_line(operator, "-100.00", returned="AM04")
    send(operator, f"{url('assign-line', line.pk)}?account={account.pk}", entry=payment.pk)
    assert (balance(account), suspense()) == (0, 0)


def test_another_currency_is_never_shown_or_offered_as_euros(operator):
    import_bank(operator, camt(entry("9.00", tx(text="Dollars"), currency="USD")))
    row = cells(operator.get(url("bank")))[0]
    assert (row[2], row[-1]) == ("9.00 USD", "Set aside")


def test_a_collection_is_made_once_and_a_withdrawn_file_cannot_be_downloaded(operator):
    debited_account()
    for _click in range(2):
        send(operator, url("new-collection"), lead_days=2, once="one page")
    file = url("collection-file", (collection := Collection.objects.get()).pk)
    assert Debit.objects.get().end_to_end.encode() in operator.get(file).getvalue()
    assert "No bill is due" in send(operator, url("new-collection"), lead_days=2).text
    assert cells(send(operator, url("withdraw-collection", collection.pk), reason="Never sent"))[0][5] == "withdrawn"
    assert operator.get(file).status_code == 404


def test_a_refused_debit_shows_on_the_account_and_can_be_presented_again(operator):
    account = debited_account()
    send(operator, url("new-collection"), lead_days=2)
    debit = Debit.objects.get()
    import_bank(operator, pain002(debit.collection, "PART", block(debit, "PART", status(debit, "RJCT", "MS02"))))
    assert attention(operator)["staff:failed-debits"] == 1
    assert "The last direct debit" in operator.get(url("account", account.pk)).text
    assert cells(operator.get(url("failed-debits")))[0][5:] == [
        "rejected MS02: the customer refused it",
        "Present again",
    ]
    send(operator, url("present-again", debit.pk)), send(operator, url("new-collection"), lead_days=2)
    assert Debit.objects.filter(state="sent").count() == 1


def test_a_clerk_agrees_and_cancels_a_plan_but_writes_nothing_off():
    clerk, account = signed_in(Role.CLERK), billed_account()
    assert "Cancel the plan" in send(clerk, url("plan", account.pk), instalments=3, first_due="1/4/2026").text
    assert cells(clerk.get(url("arrears")))[0][5] == "keeping a plan"
    send(clerk, url("cancel-plan", account.pk), reason="Asked for it")
    assert InstalmentPlan.objects.get().state == "cancelled"
    assert send(clerk, url("write-off", account.pk), amount="1", reason="No").status_code == 403


def test_a_debt_is_written_off_up_to_what_is_overdue_and_taken_back(operator):
    owed = position_of(account := billed_account(), TODAY).overdue
    assert list(errors(send(operator, url("write-off", account.pk), amount="9999", reason="Gone"))) == ["amount"]
    send(operator, url("write-off", account.pk), amount="10", reason="Gone")
    assert balance(account) == owed - 1000
    send(operator, url("reinstate", account.pk), entry=account.entries.get(kind="write_off").pk, reason="Found")
    assert (balance(account), cells(operator.get(url("write-offs")))[0][-1]) == (owed, "undone")

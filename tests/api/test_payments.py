"""Bank lines, direct debits and arrears."""

from datetime import date, timedelta

import pytest
from lxml import etree

from revma.jobs.audit import audit
from revma.payments.arrears.reminders import write_reminders
from revma.payments.models import Debit
from revma.pricing.money import euros
from tests.api.calling import Caller, billed_account, debited_account, fields_of
from tests.payments.files import block, camt, entry, pain002, rf, status, tx

pytestmark = pytest.mark.usefixtures("market")


def waiting(api, amount, **details):
    api.upload("bank", {"statement.xml": camt(entry(amount, ref=f"R{amount}", **details))})
    return api.rows("bank-lines", state="waiting", order="newest")[0]


def paid(line):
    return [(each["account"], each["amount"]) for each in line["allocations"]]


def test_a_bank_file_needs_only_the_payments_scope_and_counts_once(api):
    account, bank = billed_account(), Caller("payments")
    files = {"statement.xml": camt(entry("10.00", tx(code=rf(account)), ref="A"), entry("7.50", ref="B"))}
    assert [bank.upload("bank", files, dry_run=dry_run)["added"] for dry_run in (True, False, False)] == [2, 2, 0]
    matched, unknown = api.rows("bank-lines")
    assert (matched["state"], matched["why"], paid(matched)) == ("matched", "rf_code", [(account.pk, "-10.00")])
    assert api.rows("bank-lines", state="waiting") == [unknown] == [api.get(f"bank-lines/{unknown['id']}")]
    assert (unknown["amount"], unknown["currency"], unknown["file"]) == ("7.50", "EUR", "statement.xml")


def test_waiting_money_is_assigned_put_back_split_and_set_aside(api):
    first, second = billed_account().pk, billed_account().pk
    line = f"bank-lines/{waiting(api, '30.00')['id']}"
    assert paid(api.post(f"{line}/assign", account=first)) == [(first, "-30.00")]
    api.post(f"{line}/assign", 422, account=second)
    assert api.post(f"{line}/put-back", reason="Another payer")["state"] == "waiting"

    def split(status, account, amount):
        shares = [{"account": first, "amount": "10"}, {"account": account, "amount": amount}]
        return api.post(f"{line}/split", status, shares=shares)

    assert fields_of(split(422, second, "19.99")) == ["shares"]
    assert fields_of(split(422, 987654, "20")) == ["shares[1].account"]
    assert paid(split(200, second, "20")) == [(first, "-10.00"), (second, "-20.00")]
    api.post(f"{line}/put-back", reason="Not a customer's")
    aside = api.post(f"{line}/set-aside", reason="Rent")
    assert (aside["state"], aside["note"], paid(aside), list(audit())) == ("set_aside", "Rent", [], [])


def test_a_return_is_given_the_payment_that_it_takes_back(api):
    account = billed_account()
    payment = api.post(f"accounts/{account.pk}/payments", 201, amount="12.00", on="2026-02-05")
    api.upload("bank", {"statement.xml": camt(entry("-12.00", tx(returned="AM04"), ref="A"))})
    (line,) = api.rows("bank-lines", state="waiting")
    assert paid(api.post(f"bank-lines/{line['id']}/assign-return", entry=payment["id"])) == [(account.pk, "12.00")]


def test_a_collection_is_made_downloaded_and_withdrawn(api):
    bill = debited_account().bills.get()
    on, total = str(bill.due_on - timedelta(5)), str(euros(bill.total))
    made = api.post("collections", 201, on=on)
    address = f"collections/{made['message_id']}"
    assert (made["total"], made["states"]["sent"], api.rows("collections")) == (total, 1, [made])
    api.post("collections", 422, on=on)

    (debit,) = api.rows("debits", collection=made["message_id"])
    assert (debit["bill"], debit["amount"]) == (bill.number, total)
    assert etree.fromstring(api.get(f"{address}/xml")).findtext(".//{*}EndToEndId") == debit["end_to_end_id"]
    Caller("read").get(f"{address}/xml", 403)

    assert api.post(f"{address}/withdraw", reason="Never sent")["states"]["withdrawn"] == 1
    assert "withdrawn" in api.send("GET", f"{address}/xml", **{"Accept-Language": "en"}).json()["message"]
    assert api.post("collections", 201, on=on)["total"] == total


def test_a_refused_debit_is_presented_again_only_when_asked(api):
    on = str(debited_account().bills.get().due_on - timedelta(5))
    api.post("collections", 201, on=on)
    debit = Debit.objects.get()
    api.upload("bank", {"answer.xml": pain002(debit.collection, "", block(debit, "", status(debit, "RJCT", "MS02")))})
    assert api.get(f"debits/{debit}")["state"] == "rejected"
    api.post("collections", 422, on=on)
    assert api.post(f"debits/{debit}/present-again")["may_repeat"]
    api.post("collections", 201, on=on)


def test_a_warned_debtor_is_listed_for_disconnection_unless_a_plan_is_kept(api):
    account = billed_account()
    total, day = str(euros(account.bills.get().total)), {"on": "2026-06-01"}
    write_reminders(on=date(2026, 5, 1))
    assert [each["amount"] for each in api.rows("reminders", warned_of_disconnection=True)] == [total]
    assert [(each["account"], each["overdue"]) for each in api.rows("disconnections", **day)] == [(account.pk, total)]

    plans = f"accounts/{account.pk}/instalment-plans"
    assert fields_of(api.post(plans, 422, instalments=3, first_due_on="2027-01-01", **day)) == ["first_due_on"]
    plan = api.post(plans, 201, instalments=3, first_due_on="2026-06-30", **day)
    assert [each["due_on"][5:7] for each in plan["instalments"]] == ["06", "07", "08"] and plan["amount"] == total
    assert api.rows("disconnections", **day) == []
    cancelled = api.post(f"instalment-plans/{plan['id']}/cancel", reason="Asked to", **day)
    assert cancelled["state"] == "cancelled" and api.get(f"instalment-plans/{plan['id']}") == cancelled


def test_a_debt_is_written_off_and_taken_up_again(api):
    account, why = billed_account(), {"reason": "Not worth pursuing", "on": "2026-06-01"}
    write_offs, balance = f"accounts/{account.pk}/write-offs", f"accounts/{account.pk}/balance"
    assert fields_of(api.post(write_offs, 422, amount="9999", **why)) == ["amount"]
    part = api.post(write_offs, 201, amount="5", **why)
    api.post(write_offs, 201, **why)
    assert api.get(balance, on=why["on"])["balance"] == "0.00"
    api.post(f"entries/{part['id']}/reinstate", 201, **why)
    assert api.get(balance, on=why["on"])["balance"] == "5.00"

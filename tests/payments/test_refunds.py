"""Ordering a refund, and the file that takes it to the bank."""

import io
from datetime import date

import pytest
from lxml import etree

from revma.actions.approvals import set_approval_limit
from revma.actions.catalogue import all_actions
from revma.actions.performing import Caller, doubts_about, perform
from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Account
from revma.core.refusals import Refused
from revma.insight.privacy.erasing import erase_customer
from revma.intake.contract_files import load_contracts
from revma.jobs.audit import audit
from revma.ledger.actions import record_payment, refund_credit, reverse_payment
from revma.ledger.balances import guarantees_of
from revma.metering.readings import record_reading
from revma.payments.arrears.write_offs import write_off
from revma.payments.debits.collecting import collect_debits
from revma.payments.models import Refund, RefundFile
from revma.payments.refunds.due import due_a_refund, held_back, unconfirmed
from revma.payments.refunds.filing import send_refunds, withdraw_refund_file
from revma.payments.refunds.ordering import cancel_refund, order_refund
from revma.payments.refunds.pain001 import write_pain001
from revma.pricing.money import euros
from revma.sample.people import made_up_iban, made_up_tax_id
from tests.billing.running import steady_prices
from tests.commands import command, refusal
from tests.making import open_account
from tests.payments.files import balance, camt, entry, issue, tx
from tests.payments.refunding import ORDERED, PAID, THEIRS, in_credit, ordered, sent

SWISS = {"iban": "CH9300762011623852957", "bic": "UBSWCHZH"}
ZURICH = {"street": "Οδός <1> & 2", "postcode": "8001", "town": "Zürich", "country": "CH"}
FEBRUARY, MARCH = {"through": date(2026, 2, 28), "on": date(2026, 3, 3)}, date(2026, 3, 4)


def with_mandate(account, on=PAID):
    confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(3), on=on), on=on)
    return account


def doubts(account, on=ORDERED, **given):
    return " ".join(doubts_about(all_actions()["order_refund"], {"account": account, "on": on, **given}))


def test_an_order_takes_the_credit_at_once_and_cancelling_gives_it_back():
    account = with_mandate(in_credit(3000))
    part, rest = order_refund(account=account, amount=1000, on=ORDERED), order_refund(account=account, on=ORDERED)
    assert (rest.amount, rest.iban, rest.payee, balance(account)) == (2000, made_up_iban(3), account.customer.name, 0)
    for again in (order_refund, refund_credit):
        with pytest.raises(Refused, match=r"only 0\.00 € in credit"):
            again(account=account, amount=1, on=ORDERED)
    cancel_refund(refund=part, reason="Made up", on=ORDERED)
    assert (balance(account), send_refunds(on=ORDERED).total) == (-1000, 2000)
    for refund, why in ((part, "no longer waiting"), (rest, "withdraw it first")):
        with pytest.raises(Refused, match=why):
            cancel_refund(refund=refund, reason="Made up", on=ORDERED)
    assert list(audit()) == []


def test_a_payee_that_no_file_could_carry_is_refused_and_a_mandate_abroad_gives_all_that_is_needed():
    account = in_credit()
    for to, field in (
        ({}, "iban"),
        ({"iban": "GR0000"}, "iban"),
        ({"iban": "TR330006100519786457841326"}, "iban"),
        ({"iban": THEIRS, "payee": "王 -"}, "payee"),
        ({"iban": THEIRS, "bic": "ABC"}, "bic"),
        (SWISS | ZURICH | {"bic": ""}, "bic"),
        (SWISS, "town"),
        (SWISS | ZURICH | {"town": "王"}, "town"),
        (SWISS | ZURICH | {"country": "C1"}, "country"),
    ):
        with pytest.raises(Refused) as refused:
            order_refund(account=account, **to, on=ORDERED)
        assert refused.value.field == field
    confirm_mandate(mandate=request_mandate(account=account, on=PAID, **SWISS, **ZURICH), on=PAID)
    refund = order_refund(account=account, on=ORDERED)
    assert (refund.amount, refund.bic, refund.address._asdict()) == (3000, "UBSWCHZH", ZURICH)


def test_a_strange_iban_and_a_debit_that_can_be_recalled_are_doubts_and_all_the_credit_is_weighed(load):
    steady_prices(last="2026-02-28")
    account = with_mandate(open_account(), date(2026, 1, 1))
    debit = collect_debits(on=issue(account).due_on).debits.get()
    record_payment(account=account, amount=5000, on=PAID)
    load(camt(entry(str(euros(debit.amount)), tx(e2e=debit.end_to_end), day=str(debit.day))))
    assert "can still take back" in doubts(account, MARCH)
    assert doubts(account, date(2026, 5, 1)) == ""
    assert "never used" in doubts(account, date(2026, 5, 1), iban=THEIRS)
    set_approval_limit(subject="refunds", above=4999)
    assert perform(all_actions()["order_refund"], {"account": account, "on": MARCH}, Caller("one", "page")).waits
    assert not Refund.objects.exists()


def test_a_guarantee_is_refunded_only_once_nothing_requires_it_and_no_bill_refunds_it_again():
    steady_prices(last="2026-02-28")
    account = open_account()
    first = issue(account)
    held = guarantees_of([account.pk])[account.pk]
    record_payment(account=account, amount=first.total, on=ORDERED)
    with pytest.raises(Refused, match="while there is no active mandate"):
        order_refund(account=account, iban=THEIRS, on=ORDERED)
    assert list(due_a_refund(on=ORDERED)) == []
    with_mandate(account, ORDERED)
    assert list(due_a_refund(on=ORDERED)) == [(account, held, held, False)]
    assert order_refund(account=account, on=ORDERED).amount == held > 0
    second = issue(account, kwh=500, **FEBRUARY)
    assert not second.lines.filter(code__startswith="guarantee").exists()
    assert (balance(account), list(audit())) == (second.total, [])
    cancel_and_rebill(bill=second, reason="Made up", on=MARCH)
    assert (balance(account), list(audit())) == (second.total, [])
    cancel_and_rebill(bill=first, reason="Made up", on=MARCH)
    assert (balance(account), list(audit(replay=True))) == (second.total, [])


def test_a_guarantee_brought_over_on_an_account_that_has_ended_pays_its_debt_and_the_rest_is_refunded(load):
    columns = "supply,tax_id,name,tariff,start,category,kva,annual_kwh,billed_through,guarantee_held,opening_balance"
    rows = [f"71234567{n},{made_up_tax_id(n)},Made up,home-easy,2026-01-01,Γ1,8,3650,2026-01-31,120,20" for n in (1, 2)]
    load("\n".join([columns, *rows]), loader=load_contracts)
    ended, unread = Account.objects.order_by("pk")
    terminate_account(account=ended, last_day=date(2026, 1, 31))
    terminate_account(account=unread, last_day=date(2026, 2, 5))
    write_off(account=ended, reason="Made up", on=ORDERED)
    with pytest.raises(Refused, match="the final bill has not been issued"):
        order_refund(account=unread, iban=THEIRS, on=ORDERED)
    assert command("export_refunds_due", "--on", ORDERED).splitlines()[1:] == [
        "712345671,Made up,2026-01-31,100.00,100.00"
    ]
    assert order_refund(account=ended, iban=THEIRS, on=ORDERED).amount == 100_00
    command("bill_now", "712345671", "--on", ORDERED)
    assert (ended.bills.get().total, balance(ended), list(audit())) == (0, 0, [])
    with pytest.raises(Refused, match="a refund that no statement has shown"):
        erase_customer(customer=ended.customer, on=ORDERED)


def test_what_a_final_bill_gives_back_can_be_ordered():
    steady_prices(last="2026-02-28")
    account = open_account()
    record_payment(account=account, amount=issue(account).total, on=ORDERED)
    terminate_account(account=account, last_day=FEBRUARY["through"])
    account.refresh_from_db()
    final = issue(account, kwh=260, **FEBRUARY)
    assert list(due_a_refund(on=MARCH)) == [(account, -final.total, 0, True)]
    assert order_refund(account=account, iban=THEIRS, on=MARCH).amount == -final.total


def test_an_order_is_held_back_if_its_credit_has_gone_but_not_for_a_new_bill():
    steady_prices(last="2026-02-28")
    billed, returned, rebilled = ordered(), ordered(), open_account()
    bill = issue(rebilled)
    record_payment(account=rebilled, amount=bill.total + 5000, on=ORDERED)
    smaller = order_refund(account=rebilled, iban=THEIRS, on=ORDERED)
    issue(billed.account, **FEBRUARY)
    record_payment(account=returned.account, amount=issue(returned.account, **FEBRUARY).total, on=MARCH)
    reverse_payment(entry=returned.account.entries.earliest("pk"), reason="Made up", on=MARCH)
    record_reading(account=rebilled, day=date(2026, 1, 31), day_wh=270_000)
    (higher,) = cancel_and_rebill(bill=bill, reason="Made up", on=MARCH).bills
    increase = higher.total - bill.total
    assert held_back(Refund.objects.all()) == {returned.pk: 3000, smaller.pk: increase}
    assert list(send_refunds(on=MARCH).refunds.all()) == [billed]
    assert "held back, because their credit has gone: 2" in command("send_refunds", "--on", MARCH)
    record_payment(account=rebilled, amount=increase, on=MARCH)
    assert list(send_refunds(on=MARCH).refunds.all()) == [smaller]


@pytest.mark.parametrize("version", ["09", "03"])
def test_a_file_is_valid_whatever_the_names_and_falls_on_a_banking_day(shared, version):
    ordered(1, name='Δείγμα <b> & "Υιός" \x0b😀 ' + "Ψ" * 100), ordered(100_000_00, SWISS | ZURICH)
    file, stream = send_refunds(on=date(2026, 4, 2), day=date(2026, 4, 3), schema=version), io.BytesIO()
    write_pain001(file, stream)
    root = etree.fromstring(stream.getvalue())
    etree.XMLSchema(file=str(shared / f"data/bank/xsd/pain.001.001.{version}.xsd")).assertValid(root)
    texts = {
        name: ["".join(each.itertext()) for each in root.iter(f"{{*}}{name}")]
        for name in ("CtrlSum", "Ctry", "ReqdExctnDt")
    }
    assert texts == {"CtrlSum": ["100000.01"] * 2, "Ctry": ["CH"], "ReqdExctnDt": ["2026-04-07"]}


def test_the_command_writes_the_file_whole_or_stores_nothing_and_the_same_bytes_again(tmp_path):
    refund, path, on = ordered(), tmp_path / "refunds.xml", ("--on", ORDERED)
    assert "Nothing was stored" in refusal("send_refunds", *on, "--output", tmp_path / "absent" / "refunds.xml")
    assert "Refunds: 1, for 30.00 €" in command("send_refunds", *on, "--output", path, "--dry-run")
    assert (list(tmp_path.iterdir()), RefundFile.objects.exists()) == ([], False)
    command("send_refunds", *on, "--output", path)
    file = RefundFile.objects.get()
    command("send_refunds", "--again", file, "--output", tmp_path)
    assert (tmp_path / f"{file}.xml").read_bytes() == path.read_bytes()
    assert withdraw_refund_file(refund_file=file, reason="Made up", on=ORDERED) == 1
    assert "withdrawn" in refusal("send_refunds", "--again", file, "--output", tmp_path)
    assert "cannot be written" in refusal("send_refunds", *on, "--output", path)
    assert list(send_refunds(on=ORDERED).refunds.all()) == [refund]


def test_a_refund_is_late_once_the_bank_has_had_three_banking_days():
    file, refund = sent(3000)
    assert file.day == date(2026, 2, 10)
    assert [list(unconfirmed(date(2026, 2, day))) for day in (13, 16)] == [[], [refund]]

from datetime import date
from io import BytesIO

import pytest
from lxml import etree
from pypdf import PdfReader

from revma.billing.cancelling import cancel_and_rebill
from revma.cases.handling import dispute_bill
from revma.contracts.identifiers import group_code
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Supplier
from revma.core.guards import guards_lifted
from revma.core.refusals import Refused
from revma.documents.printing import bundle_pdf, make_bundle
from revma.documents.statements import send_statements, statement_pdf
from revma.insight.privacy.erasing import erase_customer
from revma.insight.privacy.exporting import export_customer
from revma.jobs.audit import audit
from revma.ledger.actions import adjust_balance, record_payment
from revma.ledger.balances import position_of
from revma.metering.readings import record_reading
from revma.payments.arrears.plans import agree_plan
from revma.payments.arrears.reminders import write_reminders
from revma.payments.bank.queue import assign_line_to_group, put_line_back
from revma.payments.deaths import record_death
from revma.payments.debits.collecting import collect_debits, present_again
from revma.payments.debits.pain008 import write_pain008
from revma.payments.groups.mandates import confirm_group_mandate, mandate_of, request_group_mandate
from revma.payments.groups.members import (
    add_customer_to_group,
    add_to_group,
    amend_group,
    make_group,
    remove_from_group,
)
from revma.payments.groups.reading import rows_of, table_of
from revma.payments.groups.sharing import record_group_payment, reverse_group_payment
from revma.payments.groups.statements import issue_statement, write_statements
from revma.payments.models import BankLine, Debit, GroupDebit, GroupStatement, StatementRow
from revma.pricing.money import euros
from tests.actions.doors import api_client
from tests.backoffice.office import TODAY, former_account
from tests.billing.running import d, steady_prices
from tests.commands import command
from tests.making import made_up_tax_id, open_account
from tests.payments.files import IBAN, balance, block, camt, entry, issue, pain002, rf, status, suspense, tx

START, ISSUED, COLLECTED = d("2026-01-01"), d("2026-02-03"), d("2026-02-18")
FEBRUARY = {"through": d("2026-02-28"), "on": d("2026-03-03"), "kwh": 900}


def shop(**fields):
    return open_account(
        "maxi-business-1-save", category="Γ21", **{"tax_id": made_up_tax_id(77), "name": "Αλυσίδα"} | fields
    )


@pytest.fixture
def shops(_supplier):
    steady_prices("2025-12-01", "2026-04-30")
    return [shop() for _ in range(3)]


@pytest.fixture
def group(shops):
    group = make_group(name="Shops", payer=shops[0].customer, on=START)
    assert add_customer_to_group(group=group, customer=group.payer, on=START) == 3
    return group


def billed(shops):
    return [issue(each, kwh=100 * number) for number, each in enumerate(shops, 1)]


def with_mandate(group, on=START):
    request_group_mandate(group=group, iban=IBAN, on=on)
    return confirm_group_mandate(group=group, on=on)


def own_mandate(account, on=START):
    confirm_mandate(mandate=request_mandate(account=account, iban="DE89370400440532013000", on=on), on=on)


def code(group):
    return group_code(Supplier.get().rf_prefix, group.pk)


def transfer(cents, ref="T", day="2026-02-10", **details):
    return camt(entry(str(euros(cents)), tx(**details), ref=ref, day=day))


def balances(shops):
    return [balance(each) for each in shops]


def reconciled(statement):
    assert sum(row[-1] for row in table_of(statement)) == euros(statement.to_pay)
    assert all(
        row.balance == position_of(row.account, statement.issued_on).balance
        for row in statement.rows.filter(is_member=True)
    )
    assert list(audit()) == []
    return statement


def listed(statement):
    return [(each.kind, each.reference) for row in rows_of(statement) for each in row.entries]


def transactions(collection):
    write_pain008(collection, stream := BytesIO())
    root = etree.fromstring(stream.getvalue())
    found = [(each.findtext(".//{*}MndtId"), each.findtext("{*}InstdAmt")) for each in root.iter("{*}DrctDbtTxInf")]
    assert int(root.findtext(".//{*}GrpHdr/{*}NbOfTxs")) == len(found)
    assert sum(int(each.findtext("{*}NbOfTxs")) for each in root.iter("{*}PmtInf")) == len(found)
    return found


def test_statements_count_each_entry_once_through_a_rebill_a_late_payment_and_a_change_of_members(group, shops):
    bills = billed(shops)
    first = reconciled(issue_statement(group=group, on=ISSUED))
    assert (first.number, first.to_pay, first.due_on) == ("ST2026-000001", sum(b.total for b in bills), bills[0].due_on)
    assert listed(first) == [("bill", each.number) for each in bills]
    assert issue_statement(group=group, on=ISSUED) is None

    record_payment(account=shops[0], amount=500, on=d("2026-02-01"), reference="late")
    record_reading(account=shops[1], day=d("2026-01-31"), day_wh=250_000)
    again = cancel_and_rebill(bill=bills[1], reason="Made up", on=d("2026-02-10"))
    newcomer = shop(tax_id=made_up_tax_id(78))
    adjust_balance(account=newcomer, amount=700, reason="Made up", on=d("2026-01-20"))
    its_bill = issue(newcomer)
    add_to_group(group=group, account=newcomer, on=d("2026-02-11"))
    remove_from_group(account=shops[2], on=d("2026-02-11"))
    record_payment(account=shops[2], amount=100, on=d("2026-02-12"))
    second = reconciled(issue_statement(group=group, on=d("2026-02-12")))
    assert listed(second) == [
        ("payment", "late"),
        ("cancellation", again.cancellations[0].number),
        ("bill", again.bills[0].number),
        ("bill", its_bill.number),
    ]
    rows = rows_of(second)
    assert sum(row.before for row in rows) == first.to_pay
    assert (rows[2].taken_off, rows[3].brought_in) == (-bills[2].total, 700)
    assert second.to_pay == sum(balances([*shops[:2], newcomer]))

    add_to_group(group=group, account=shops[2], on=d("2026-02-13"))
    assert issue_statement(group=group, on=d("2026-02-13")).to_pay == second.to_pay + bills[2].total - 100
    assert list(audit()) == []
    with guards_lifted():
        StatementRow.objects.filter(pk=rows[0].pk).update(paid=-499)
    assert "ST2026-000002 does not agree" in next(audit())


def test_daily_job_waits_for_the_last_shop_but_not_for_ever(group, shops):
    assert write_statements(on=ISSUED) == 0
    billed(shops[:2])
    assert [write_statements(on=date(2026, 2, day)) for day in (3, 7, 8, 9)] == [0, 0, 1, 0]
    assert [row.unbilled for row in rows_of(group.statements.get())] == [False, False, True]
    late = issue(shops[2], on=d("2026-02-10"))
    assert write_statements(on=d("2026-02-10")) == 1
    assert listed(reconciled(group.statements.latest("pk"))) == [("bill", late.number)]
    for each in shops:
        assert write_statements(on=FEBRUARY["on"]) == 0
        issue(each, **FEBRUARY)
    assert write_statements(on=FEBRUARY["on"]) == 1


def test_credit_and_what_a_shop_pays_by_its_own_mandate_are_not_asked_of_the_group(group, shops, load):
    own_mandate(shops[0])
    bills = billed(shops)
    record_payment(account=shops[1], amount=bills[1].total + 4000, on=ISSUED)
    statement = reconciled(issue_statement(group=group, on=ISSUED))
    assert [(row.debited, row.credit, row.to_pay) for row in rows_of(statement)] == [
        (bills[0].total, 0, 0),
        (0, 4000, 0),
        (0, 0, bills[2].total),
    ]
    load(transfer(statement.to_pay, code=code(group)))
    assert balances(shops) == [bills[0].total, -4000, 0]


def test_money_with_the_code_pays_the_oldest_first_and_its_return_undoes_every_share(group, shops, load):
    bills = [issue(each, on=date(2026, 2, day)) for each, day in zip(shops, (9, 3, 5), strict=True)]
    total = bills[0].total
    load(short := transfer(total + 1000, code=code(group)))
    assert load(short).added == 0
    assert balances(shops) == [total, 0, total - 1000]
    load(transfer(2 * total - 1000 + 301, ref="U", text=f"shops {code(group)}"))
    assert balances(shops) == [-100, -100, -101]
    assert all(position_of(each.account, date.max).paid_on_time(each.number) for each in bills)
    load(transfer(-total - 1000 - 250, ref="T", day="2026-02-12", returned="AC04"))
    assert suspense() == -total - 1250, "with a fee, it has no payment of its amount"
    load(transfer(-total - 1000, ref="R", day="2026-02-12", code=code(group), returned="AC04"))
    assert balances(shops) == [-100, total - 100, 899]


def test_shop_that_has_left_is_paid_what_the_last_statement_asked_and_no_more(group, shops):
    bills = billed(shops)
    statement = issue_statement(group=group, on=ISSUED)
    remove_from_group(account=shops[0], on=d("2026-02-05"))
    adjust_balance(account=shops[0], amount=900, reason="Made up", on=d("2026-02-06"))
    receipt = record_group_payment(group=group, amount=statement.to_pay + 50, on=d("2026-02-10"))
    assert (balance(shops[0]), sum(balances(shops[1:]))) == (900, -50)
    assert (
        sum(row.paid for row in rows_of(reconciled(issue_statement(group=group, on=d("2026-02-10")))))
        == -receipt.amount
    )
    reverse_group_payment(receipt=receipt, reason="Made up", on=d("2026-02-11"))
    statement = reconciled(issue_statement(group=group, on=d("2026-02-11")))
    record_group_payment(group=group, amount=statement.to_pay, on=d("2026-02-12"))
    assert balances(shops) == [bills[0].total + 900, 0, 0]


def test_groups_money_is_counted_once_whether_entered_or_imported_and_goes_through_the_queue(group, shops, load):
    total = sum(each.total for each in billed(shops))
    record_group_payment(group=group, amount=total, on=d("2026-02-09"), reference="T")
    load(transfer(total, code=code(group)))
    assert (balances(shops), BankLine.objects.get().why) == ([0, 0, 0], "already_entered")
    put_line_back(line=(line := BankLine.objects.get()), reason="Made up", on=d("2026-02-11"))
    assert sum(balances(shops)) == suspense() == total
    assign_line_to_group(line=line, group=group, on=d("2026-02-11"))
    assert (balances(shops), suspense(), list(audit())) == ([0, 0, 0], 0, [])

    empty = make_group(name="Empty", payer=group.payer, on=START)
    load(transfer(100, ref="V", code=code(empty)), transfer(200, ref="W", code=code(group), text=rf(shops[0])))
    assert [each.why for each in BankLine.objects.waiting().order_by("pk")] == ["empty_group", "ambiguous"]
    with pytest.raises(Refused, match="no accounts"):
        record_group_payment(group=empty, amount=100, on=START)


def test_one_debit_collects_a_statement_and_its_return_and_repetition_reach_every_bill(group, shops, load, shared):
    own_mandate(shops[0])
    mandate = with_mandate(group)
    bills = [issue(each, on=date(2026, 2, day)) for each, day in zip(shops, (3, 4, 7), strict=True)]
    assert all(each.facts.conduct.mandate for each in bills)
    statement = issue_statement(group=group, on=d("2026-02-07"))
    collection, total = collect_debits(on=COLLECTED), statement.to_pay
    assert transactions(collection) == [(mandate.reference, str(euros(statement.by_debit)))]
    write_pain008(collection, stream := BytesIO())
    schema = etree.XMLSchema(file=str(next(shared.rglob("pain.008.001.02.xsd"))))
    schema.assertValid(etree.fromstring(stream.getvalue()))
    assert collect_debits(on=d("2026-02-25")) is None

    whole = GroupDebit.objects.get().end_to_end
    load(transfer(total, day="2026-02-24", e2e=whole, code=code(group)))
    load(transfer(total, ref="another", day="2026-02-24", e2e=whole).replace("BkToCstmrStmt>", "BkToCstmrAcctRpt>"))
    assert (balances(shops), {each.state for each in Debit.objects.all()}) == ([0, 0, 0], {"collected"})
    load(transfer(-total - 300, ref="R", day="2026-02-27", e2e=whole, returned="MD06"))
    assert (sum(balances(shops)), suspense()) == (total, -300)
    assert collect_debits(on=d("2026-03-03")) is None
    present_again(debit=Debit.objects.first(), on=d("2026-03-03"))
    again = collect_debits(on=d("2026-03-03"))
    assert transactions(again) == [(mandate.reference, str(euros(total)))]
    assert {each.sequence for each in again.debits.all()} == {"RCUR"}
    record_group_payment(group=group, amount=total, on=d("2026-03-05"), reference="S")  # before the bank's file
    load(transfer(total, ref="S", day="2026-03-05", mandate=mandate.reference))
    assert (balances(shops), again.debits.filter(state="collected").count()) == ([0, 0, 0], 3)


def test_rejection_reaches_every_bill_and_a_closed_account_ends_the_mandate_for_all(group, shops, load):
    with_mandate(group)
    billed(shops)
    for on, reason in ((COLLECTED, "AM04"), (d("2026-02-20"), "AC04")):
        collection = collect_debits(on=on)
        assert [each.sequence for each in collection.debits.all()] == ["FRST"] * 3
        debit = collection.debits.first()
        load(pain002(collection, "PART", block(debit, "PART", status(debit.part_of, "RJCT", reason))))
        assert {each.state for each in collection.debits.all()} == {"rejected"}
    assert mandate_of(group) is None
    assert not issue(shops[2], **FEBRUARY).facts.conduct.mandate


def test_nobody_is_debited_twice_on_joining_leaving_or_a_rebill(group, shops, load):
    mandate, newcomer = with_mandate(group), shop()
    own_mandate(newcomer)
    bills = billed([*shops, newcomer])
    collection = collect_debits(on=COLLECTED)
    assert len(transactions(collection)) == 2
    add_to_group(group=group, account=newcomer, on=d("2026-02-19"))
    remove_from_group(account=shops[0], on=d("2026-02-19"))
    own_mandate(shops[0], d("2026-02-19"))
    record_reading(account=shops[1], day=d("2026-01-31"), day_wh=260_000)
    (higher,) = cancel_and_rebill(bill=bills[1], reason="Made up", on=d("2026-02-19")).bills
    assert collect_debits(on=d("2026-02-20")) is None
    increase = higher.total - bills[1].total
    assert reconciled(issue_statement(group=group, on=d("2026-02-20"))).to_pay == increase
    load(
        camt(
            entry(
                str(euros(sum(each.total for each in bills))), block=collection.debits.first().block, day="2026-02-24"
            )
        )
    )
    assert balances([*shops, newcomer]) == [0, increase, 0, 0]
    assert transactions(collect_debits(on=d("2026-03-10"))) == [(mandate.reference, str(euros(increase)))]


def test_disputed_and_planned_amounts_are_neither_asked_nor_debited_nor_paid_first(group, shops, load):
    mandate, bills = with_mandate(group), billed(shops)
    dispute_bill(bill=bills[0], amount=1000, subject="Made up", on=ISSUED)
    agree_plan(account=shops[1], instalments=3, first_due=d("2026-03-20"), on=d("2026-02-27"))
    new = issue(shops[1], **FEBRUARY)
    statement = reconciled(issue_statement(group=group, on=FEBRUARY["on"]))
    assert [(row.disputed, row.planned) for row in rows_of(statement)] == [(1000, 0), (0, bills[1].total), (0, 0)]
    assert statement.to_pay == bills[0].total - 1000 + new.total + bills[2].total
    assert transactions(collect_debits(on=d("2026-03-18"))) == [(mandate.reference, str(euros(statement.to_pay)))]
    load(transfer(statement.to_pay, day="2026-03-23", code=code(group)))  # as an export reports it, with no id
    assert balances(shops) == [1000, bills[1].total, 0]
    assert position_of(shops[1], date.max).paid_on_time(new.number)
    march = issue(shops[2], through=d("2026-03-20"), on=d("2026-03-25"), kwh=600)
    assert reconciled(issue_statement(group=group, on=march.issued_on)).to_pay == march.total


def test_statement_is_mailed_or_printed_once_and_reads_the_same_later(group, shops, mailoutbox):
    amend_group(group=group, name="=Shops #<b>", email="firm@example.org", on=START)
    bills = billed(shops[:2])
    mailed = issue_statement(group=group, on=ISSUED)
    assert (send_statements(), send_statements()) == (1, 0)
    (_name, pdf, _type), (_name, table, _type) = mailoutbox[0].attachments
    assert all(each in text_of(pdf) for each in ("=Shops #<b>", "Συγκεντρωτική κατάσταση", *(b.number for b in bills)))
    assert table.splitlines() == command("export_group_statement", mailed.number).splitlines()

    amend_group(group=group, name="Renamed", email="", language="en", on=START)
    Supplier.objects.update(name="Another name")
    issue(shops[2])
    printed = issue_statement(group=group, on=ISSUED)
    assert statement_pdf(GroupStatement.objects.get(pk=mailed.pk)) == pdf
    assert (send_statements(), printed.number in text_of(bundle_pdf(make_bundle(on=ISSUED)))) == (0, True)
    assert make_bundle(on=ISSUED) is None


def test_payers_death_ends_the_mandate_and_erasure_waits_for_other_customers_to_leave():
    steady_prices("2025-12-01", "2026-04-30")
    own, other = former_account(), shop()
    group = make_group(name="Secret name", payer=own.customer, email="secret@example.org", on=START)
    for each in (own, other):
        add_to_group(group=group, account=each, on=START)
    with_mandate(group)
    issue_statement(group=group, on=TODAY)
    assert IBAN in str(export_customer(customer=own.customer, on=TODAY).records["payments.GroupMandate"])
    theirs = str(export_customer(customer=other.customer, on=TODAY).records)
    assert not any(each in theirs for each in (IBAN, "Secret name", own.supply.number))

    record_death(customer=own.customer, died_on=TODAY, on=TODAY)
    assert (mandate_of(group), other.mandates.get().state) == (None, "revoked")
    with pytest.raises(Refused, match="other customers' accounts"):
        erase_customer(customer=own.customer, on=TODAY)
    remove_from_group(account=other, on=TODAY)
    erase_customer(customer=own.customer, on=TODAY)
    group.refresh_from_db()
    assert (group.name, group.email, group.accounts.count(), group.mandates.count()) == ("—", "", 0, 0)
    assert (group.statements.get().delivery.email, list(audit())) == ("", [])


def text_of(pdf):
    return " ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)


def test_api_shows_a_group_its_statement_and_its_payment_and_a_reminder_names_its_code(group, shops):
    bills, api = billed(shops), api_client()
    statement = issue_statement(group=group, on=ISSUED)
    record_group_payment(group=group, amount=bills[0].total + 100, on=ISSUED)
    (shown,) = api.get(f"/api/v1/groups?account={shops[1].pk}").json()["results"]
    assert (shown["payment_code"], shown["balance"]) == (code(group), str(euros(sum(balances(shops)))))
    accounts = api.get(f"/api/v1/group-statements/{statement.pk}").json()["accounts"]
    assert [(each["to_pay"], each["entries"][0]["reference"]) for each in accounts] == [
        (str(euros(each.total)), each.number) for each in bills
    ]
    (paid,) = api.get(f"/api/v1/group-payments?group={group.pk}").json()["results"]
    assert [each["amount"] for each in paid["shares"]] == [str(euros(-bills[0].total)), "-1.00"]
    write_reminders(on=d("2026-03-20"))
    assert all(each in shops[2].notices.get().body for each in (rf(shops[2]), code(group)))

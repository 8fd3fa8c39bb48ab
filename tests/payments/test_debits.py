from datetime import date
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from lxml import etree

from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.contracts.mandates import confirm_mandate, request_mandate, revoke_mandate
from revma.contracts.models import Supplier
from revma.core.refusals import Refused
from revma.ledger.actions import adjust_balance, record_payment
from revma.ledger.balances import position_of
from revma.payments.arrears.reminders import write_reminders
from revma.payments.debits.collecting import collect_debits, present_again, withdraw_collection
from revma.payments.debits.days import banking_days_after, collection_day
from revma.payments.debits.latin import latin
from revma.payments.debits.pain008 import write_pain008
from revma.payments.models import Collection, Debit
from tests.billing.running import steady_prices
from tests.making import open_account
from tests.payments.files import IBAN, balance, block, camt, entry, issue, pain002, status, suspense, tx

ON = date(2026, 2, 18)
DUE = date(2026, 2, 24)  # the 23rd is Clean Monday
SECOND = {"through": date(2026, 2, 28), "on": date(2026, 3, 3), "kwh": 500}


@pytest.fixture(autouse=True)
def _prices(_supplier):
    steady_prices("2025-12-01", "2026-03-31")


def billed(**fields):
    account = open_account("maxi-business-1-save", category="Γ21", **fields)
    confirm_mandate(mandate=request_mandate(account=account, iban=IBAN, on=account.start), on=account.start)
    return issue(account)


def sent(count=1):
    for _ in range(count):
        billed()
    return list(collect_debits(on=ON).debits.order_by("pk"))


def amount(debit):
    return f"{debit.amount / 100:.2f}"


def credit(debit, ref="C"):
    return camt(entry(amount(debit), tx(e2e=debit.end_to_end), ref=ref, day=str(debit.day)))


def returned(debit, code="AM04", day="2026-02-27", ref="R"):
    return camt(entry(f"-{amount(debit)}", tx(e2e=debit.end_to_end, returned=code), ref=ref, day=day))


def states():
    return list(Debit.objects.order_by("pk").values_list("state", flat=True))


def written(collection):
    write_pain008(collection, stream := BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(("dias", "bic"), [("", ""), ("91234", "ETHNGRAA")])
def test_the_file_is_valid_against_the_schema(shared, dias, bic):
    Supplier.objects.update(bic=bic)
    bills = [billed(name="Δείγμα <Ψυγεία> & Σία " + "Ω" * 80), billed(name="样本")]
    root = etree.fromstring(written(collect_debits(on=ON, dias_sender=dias)))
    namespace = root[-1][0].nsmap[None]
    if dias:
        assert (etree.QName(root).localname, root.findtext("*/{*}Sndr")) == ("DIASMDDFH", dias)
        message, root = root[-1], etree.Element(f"{{{namespace}}}Document")
        etree.SubElement(root, f"{{{namespace}}}CstmrDrctDbtInitn").extend(message)
    etree.XMLSchema(file=str(shared / "data/bank/xsd/pain.008.001.02.xsd")).assertValid(root)
    assert root.findtext(".//{*}Dbtr/{*}Nm").startswith("DEIGMA PSYGEIA + SIA OOO")
    assert root.findtext(".//{*}GrpHdr/{*}CtrlSum") == f"{sum(bill.total for bill in bills) / 100:.2f}"
    assert root.findtext(".//{*}ReqdColltnDt") == str(DUE)


def test_greek_follows_elot_743():
    assert latin("Ευθύμιος αύριο Άγγελος μπουζούκι λάμπα προϋπόθεση Müller", 70) == (
        "EFTHYMIOS AVRIO ANGELOS BOUZOUKI LAMPA PROYPOTHESI MULLER"
    )


def test_banking_days_skip_both_easters():
    assert banking_days_after(date(2026, 4, 2), 1) == date(2026, 4, 7)
    assert banking_days_after(date(2026, 4, 9), 1) == date(2026, 4, 14)
    assert collection_day(date(2026, 4, 6), earliest=date(2026, 3, 30)) == date(2026, 4, 2)


def test_only_what_is_due_and_unpaid_is_collected_and_only_once():
    part, whole, cancelled, revoked = (billed() for _ in range(4))
    assert collect_debits(on=date(2026, 2, 5)) is None
    record_payment(account=part.account, amount=10_00, on=date(2026, 2, 10))
    record_payment(account=whole.account, amount=whole.total, on=date(2026, 2, 10))
    cancel_bill(bill=cancelled, reason="a mistake", on=date(2026, 2, 10))
    revoke_mandate(mandate=revoked.account.mandates.get(), on=DUE)
    debit = collect_debits(on=ON).debits.get()
    assert (debit.bill, debit.amount, debit.day, debit.sequence) == (part, part.total - 10_00, DUE, "FRST")
    assert collect_debits(on=ON) is None and Collection.objects.count() == 1


def test_an_overdue_bill_is_collected_after_the_lead_time():
    billed()
    assert collect_debits(on=date(2026, 2, 27)).debits.get().day == date(2026, 3, 3)


def test_a_bill_issued_again_is_not_collected_on_top_of_the_first_debit():
    (debit,) = sent()
    cancel_and_rebill(bill=debit.bill, reason="a mistake", on=ON)
    assert collect_debits(on=date(2026, 3, 9)) is None


def test_a_debit_settles_its_own_bill_not_an_older_debt(load):
    (debit,) = sent()
    adjust_balance(account=debit.bill.account, amount=500_00, reason="older", on=date(2026, 1, 5))
    load(credit(debit), credit(debit, ref="ANOTHER").replace("BkToCstmrStmt>", "BkToCstmrAcctRpt>"))
    assert position_of(debit.bill.account, DUE).paid_on_time(debit.bill.number)
    assert (states(), balance(debit.bill.account), suspense()) == (["collected"], 500_00, 0)


def test_a_credit_is_matched_by_its_mandate(load):
    (debit,) = sent()
    load(camt(entry(amount(debit), tx(mandate=debit.mandate.reference), day=str(DUE))))
    assert (states(), balance(debit.bill.account)) == (["collected"], 0)


def test_a_block_booked_without_details_pays_its_debits_less_those_rejected(load):
    good, bad = sent(2)
    load(pain002(good.collection, "PART", block(bad, "PART", status(bad, "RJCT", "AM04"))))
    load(camt(entry(amount(good), block=good.block, ref="B", day=str(DUE))), credit(good))
    assert (states(), balance(good.bill.account), suspense()) == (["collected", "rejected"], 0, 0)


def test_a_status_file_mixes_successes_and_rejections(load):
    debits = good, poor, closed = sent(3)
    statuses = (status(good, "ACSC"), status(poor, "RJCT", "AM04"), status(closed, "", "AC04"))
    file = pain002(good.collection, "ACCP", block(good, "PART", *statuses))
    assert (load(file).changed, load(file).changed) == (2, 0)
    assert states() == ["sent", "rejected", "rejected"]
    assert [Debit.objects.get(pk=each.pk).mandate.state for each in debits] == ["confirmed", "confirmed", "revoked"]
    again = collect_debits(on=date(2026, 2, 25)).debits.get()
    assert (again.bill, again.sequence) == (poor.bill, "FRST")


@pytest.mark.parametrize("level", ["group", "block"])
def test_a_whole_rejection_reopens_every_bill_and_ends_no_mandate(load, level):
    first, _ = sent(2)
    blocks = [block(first, "RJCT", code="AC04")] if level == "block" else []
    load(pain002(first.collection, "" if blocks else "RJCT", *blocks, code="AC04"))
    assert states() == ["rejected"] * 2
    assert [each.sequence for each in collect_debits(on=date(2026, 2, 20)).debits.all()] == ["FRST"] * 2


def test_a_transaction_accepted_by_name_survives_its_blocks_rejection(load):
    first, _ = sent(2)
    load(pain002(first.collection, "RJCT", block(first, "RJCT", status(first, "ACCP"))))
    assert states() == ["sent", "rejected"]


@pytest.mark.parametrize("order", ["crj", "cjr", "rcj", "rjc", "jcr", "jrc"])
def test_credit_return_and_rejection_in_any_order_leave_the_bill_owed_once(load, order):
    (debit,) = sent()
    rejection = pain002(debit.collection, "", block(debit, "", status(debit, "RJCT", "AM04")))
    for name in order * 2:
        load({"c": credit(debit), "r": returned(debit), "j": rejection}[name])
    assert (balance(debit.bill.account), suspense()) == (debit.amount, 0)


def test_a_refund_takes_back_what_paying_on_time_had_earned(load):
    (debit,) = sent()
    account = debit.bill.account
    load(credit(debit))
    second = issue(account, **SECOND)
    assert not second.lines.filter(explanation__contains="not paid on time").exists()
    assert collect_debits(on=date(2026, 3, 18)).debits.get().sequence == "RCUR"
    load(returned(debit, "MD06", day="2026-03-20"))
    third = issue(account, through=date(2026, 3, 31), on=date(2026, 4, 3), kwh=750)
    assert third.lines.get(explanation__contains=f"{debit.bill.number} not paid on time").amount == 250 * 6
    assert account.mandates.get().state == "confirmed"


@pytest.mark.parametrize(("code", "attempts"), [("AM04", 2), ("MD06", 1)])
def test_a_returned_bill_is_presented_once_more_unless_the_customer_objected(load, code, attempts):
    (debit,) = sent()
    for attempt in range(attempts):
        load(credit(debit, f"C{attempt}"), returned(debit, code, "2026-03-06", f"R{attempt}"))
        if collection := collect_debits(on=date(2026, 2, 27)):
            debit = collection.debits.get()
    assert states() == ["returned"] * attempts
    present_again(debit=debit, on=date(2026, 3, 9))
    assert collect_debits(on=date(2026, 3, 9)).debits.get().sequence == "RCUR"


def test_a_debit_on_its_way_holds_back_reminders_for_a_while():
    sent()
    assert [write_reminders(on=date(2026, 3, day)) for day in (4, 9)] == [0, 1]


def test_a_withdrawn_file_frees_its_bills():
    (debit,) = sent()
    withdraw_collection(collection=debit.collection, reason="never sent", on=ON)
    assert collect_debits(on=ON).debits.get().sequence == "FRST"


def test_the_suppliers_details_are_needed():
    Supplier.objects.update(creditor_id="")
    with pytest.raises(Refused, match="creditor identifier"):
        collect_debits(on=ON)


def test_the_command_stores_only_what_it_wrote_and_writes_it_again(tmp_path):
    def command(*arguments):
        call_command("collect_debits", "--on", str(ON), *arguments, stdout=StringIO())

    billed()
    command("--dry-run")
    with pytest.raises(CommandError, match="cannot be written"):
        command("--output", tmp_path / "missing" / "file.xml")
    assert not Debit.objects.exists()
    command("--output", tmp_path)
    (first,) = tmp_path.iterdir()
    Supplier.objects.update(name="Renamed")
    command("--again", first.stem, "--output", tmp_path / "again.xml")
    assert (tmp_path / "again.xml").read_bytes() == first.read_bytes()

"""What the bank's files do to a refund."""

from datetime import date
from itertools import permutations

import pytest
from django.db import transaction

from revma.core.models import Alert
from revma.core.refusals import Refused
from revma.jobs.audit import audit
from revma.ledger.actions import refund_credit
from revma.ledger.balances import book_totals
from revma.ledger.models import Book
from revma.payments.bank.queue import put_line_back
from revma.payments.models import BankLine, Refund
from revma.payments.refunds.due import not_made_good
from revma.payments.refunds.filing import withdraw_refund_file
from revma.payments.refunds.naming import assign_refund, candidates
from revma.payments.refunds.ordering import cancel_refund
from revma.pricing.period import Period
from tests.payments.files import balance, camt, entry, pain002, rf, tag, tx
from tests.payments.refunding import ORDERED, in_credit, sent
from tests.payments.statements import EUROBANK, queue

LATER = date(2026, 2, 20)


def export(*rows):
    """Eurobank's, of texts and amounts."""
    lines = (f"10/02/2026;10/02/2026;{text};{amount}" for text, amount in rows)
    return "\n".join(["ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΗΜ/ΝΙΑ ΑΞΙΑΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ", *lines])


def rejection(file, refund, code="AC04"):
    status = tag("OrgnlEndToEndId", refund.reference) + tag("TxSts", "RJCT") + tag("StsRsnInf/Rsn/Cd", code)
    return pain002(
        file, "PART", tag("OrgnlPmtInfAndSts", tag("OrgnlPmtInfId", file.block) + tag("TxInfAndSts", status))
    )


def states():
    return list(Refund.objects.order_by("pk").values_list("state", flat=True))


def lines():
    return list(BankLine.objects.order_by("pk").values_list("state", "why"))


def books(*names):
    """What each has been debited with."""
    totals = book_totals(Period(date.min, date.max))
    return [-totals[name] for name in names]


def test_a_statement_confirms_a_refund_by_its_id_and_never_by_a_salary_of_the_same_amount(load):
    _file, refund = sent(3000)
    salaries = [
        entry("-30.00", tx(text="ΜΙΣΘΟΔΟΣΙΑ"), ref="S1"),
        entry("-30.00", tx(e2e="STAFF-7"), ref="S2"),
        entry("-30.00", ref="S3", batch=2, block="STAFF"),
    ]
    load(camt(*salaries, entry("-70.00", tx("30.00"), tx("40.00"), ref="S4")))
    assert (states(), lines()[:4]) == (["sent"], [("outgoing", "")] * 3 + [("waiting", "maybe_refund")])
    # Though marked as a reversal, and with the customer's code, it does not take back their payment of the same sum.
    own = camt(entry("-30.00", tx(e2e=refund.reference, code=rf(refund.account), returned="NARR"), ref="R"))
    load(own), load(own)
    assert (states(), lines()[5:], balance(refund.account)) == (["paid"], [("refund", "")], 0)
    assert books(Book.BANK, Book.REFUNDS, Book.SUSPENSE, Book.OWN_PAYMENTS) == [-16000, 0, 3000, 13000]
    load(camt(entry("-30.00", tx(text=refund.text), ref="ADVICE"), kind="054"))
    load(camt(entry("-30.00", tx(e2e=refund.reference), ref="R2", day="2026-02-11")))
    assert lines()[6:] == [("repeated", ""), ("waiting", "refund_twice")]


def test_a_rejection_a_debit_and_a_return_restore_the_credit_once_in_any_order(load):
    file, refund = sent(3000)
    out = camt(entry("-30.00", tx(e2e=refund.reference), ref="OUT"))
    back = camt(entry("30.00", tx(e2e=refund.reference, returned="AC04"), ref="BACK", day="2026-02-12"))
    for order in permutations([rejection(file, refund), out, back]):
        with transaction.atomic():
            for told, text in enumerate(order, 1):
                load(text)
                customer_has_it = out in order[:told] and back not in order[:told]
                assert balance(refund.account) == (0 if customer_has_it else -3000)
            assert (states(), books(Book.BANK, Book.REFUNDS, Book.SUSPENSE)) == (["returned"], [3000, 0, 0])
            assert list(not_made_good(ORDERED)) == [refund]
            assert not Alert.objects.filter(cleared_at=None).exists()
            transaction.set_rollback(True)


def test_the_rejection_of_a_file_restores_every_credit_unless_it_is_of_a_second_copy(load):
    file, first, second = sent(3000, 1200)
    load(pain002(file, "RJCT", code="DU01"))
    assert states() == ["sent", "sent"]
    report = load(pain002(file, "RJCT", code="FF01"))
    assert (states(), balance(first.account), balance(second.account)) == (["rejected"] * 2, -3000, -1200)
    assert f"Refund {second}, for 12.00 €, was rejected. FF01" in report.notes
    assert load(pain002(file, "RJCT", code="FF01")).changed == 0


def test_a_batch_confirms_its_file_by_name_or_by_sum_with_or_without_its_rejections(load):
    named, _first, rejected = sent(3000, 1200)
    load(camt(entry("-30.01", ref="B0", batch=2, block=named.block), entry("-5.00", ref="OTHER", batch=2)))
    assert lines() == [("waiting", "refund_amount"), ("outgoing", "")]
    sent(500, 700, 1100)
    short = entry("-16.00", ref="B2", batch=2).replace(
        "<Btch>", f"<Btch><MsgId>{Refund.objects.latest('pk').file}</MsgId>"
    )
    load(camt(entry("-42.00", ref="B1", batch=2), short))
    assert states() == ["paid", "paid", "sent", "sent", "sent"]
    late = Refund.objects.get(amount=700)
    load(rejection(late.file, late), rejection(named, rejected))
    assert (states(), balance(rejected.account)) == (["paid", "paid", "paid", "rejected", "paid"], 0)
    assert (
        "counts as paid until a statement shows the money back" in Alert.objects.get(key__startswith="refund").message
    )


def test_an_export_confirms_by_reference_or_by_code_and_an_amount_alone_waits_for_a_person(load):
    _file, by_text, by_code, unsure, cancelled = sent(3000, 1200, 700, 900)
    broken = f"ΕΜΒΑΣΜΑ RΕ {by_text.reference[2:9]} {by_text.reference[9:]}"
    rows = [(broken, "-30,00"), (rf(by_code.account), "-12,00"), ("ΕΜΒΑΣΜΑ", "-7,00"), ("ΜΙΣΘΟΣ", "-7,00")]
    load(export(*rows, (f"ΑΚΥΡΩΣΗ {rf(cancelled.account)}", "-9,00")))
    assert states() == ["paid", "paid", "sent", "sent"]
    assert lines()[2:] == [("waiting", "maybe_refund"), ("outgoing", ""), ("waiting", "maybe_refund")]
    line = BankLine.objects.get(text="ΕΜΒΑΣΜΑ")
    assert candidates(line, 5) == [unsure]
    with pytest.raises(Refused, match="amounts differ"):
        assign_refund(line=line, refund=cancelled, on=LATER)
    assign_refund(line=line, refund=unsure, on=LATER)
    assert (states()[2], list(audit())) == ("paid", [])
    put_line_back(line=line, reason="Made up", on=LATER)
    load(camt(entry("-30.00", tx(e2e=by_text.reference), ref="CAMT"), kind="054"))
    assert (states()[2], lines()[2][0], books(Book.REFUNDS, Book.SUSPENSE)) == ("sent", "waiting", [-1600, 1600])
    load(camt(entry("12.00", tx(code=rf(by_code.account), returned="AC04"), ref="BACK", day="2026-02-13")))
    assert (states()[1], balance(by_code.account)) == ("returned", -1200)


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("kind", ["053", "054"])
def test_nameless_rows_leave_the_queue_when_camt_names_them_as_refunds(load, kind, batch):
    _file, *refunds = sent(3000, 1200)
    load(export(("ΕΜΒΑΣΜΑ", "-30,00"), ("ΕΜΒΑΣΜΑ", "-12,00")))
    assert lines() == [("waiting", "maybe_refund")] * 2
    details = {amount: tx(amount, e2e=each.reference) for amount, each in zip(("30.00", "12.00"), refunds, strict=True)}
    singly = [entry(f"-{amount}", detail, ref=amount) for amount, detail in details.items()]
    load(camt(*[entry("-42.00", *details.values(), ref="B")] if batch else singly, kind=kind, iban=EUROBANK))
    assert (states(), queue(), books(Book.REFUNDS, Book.OWN_PAYMENTS)) == (["paid", "paid"], [], [0, 0])


def test_a_refund_that_comes_back_less_a_fee_is_named_by_a_person_and_restores_all_the_credit(load):
    _file, refund = sent(3000)
    back = entry("27.00", tx(e2e=refund.reference, returned="AC01"), ref="BACK", day="2026-02-12")
    load(camt(entry("-30.00", tx(e2e=refund.reference), ref="OUT"), back))
    assign_refund(line=BankLine.objects.get(why="refund_amount"), refund=refund, on=LATER)
    assert (balance(refund.account), books(Book.BANK, Book.OWN_PAYMENTS), list(audit())) == (-3000, [2700, 300], [])
    with pytest.raises(Refused, match="cannot be put back"):
        put_line_back(line=BankLine.objects.get(amount=3000), reason="Made up", on=LATER)


def test_a_withdrawn_file_that_went_after_all_is_not_paid_twice(load):
    file, waiting, cancelled = sent(3000, 1200)
    withdraw_refund_file(refund_file=file, reason="Made up", on=ORDERED)
    cancel_refund(refund=cancelled, reason="Made up", on=ORDERED)
    load(camt(entry("-42.00", tx("30.00", e2e=waiting.reference), tx("12.00", e2e=cancelled.reference), ref="B")))
    assert (states(), balance(cancelled.account)) == (["paid", "paid"], 0)
    assert cancelled.reference in Alert.objects.get(key__startswith="refund").message


def test_a_refund_recorded_as_paid_is_recognised_and_leaves_the_bank_once(load):
    by_reference, by_code, unsure = (in_credit(amount) for amount in (3000, 1200, 700))
    refund_credit(account=by_reference, amount=3000, on=ORDERED, reference="WEB-1")
    refund_credit(account=by_code, amount=1200, on=ORDERED)
    recorded = refund_credit(account=unsure, amount=700, on=ORDERED)
    load(camt(entry("-30.00", ref="WEB-1"), entry("-12.00", tx(code=rf(by_code))), entry("-7.00", tx(text="TRANSFER"))))
    assert lines() == [("matched", "refund_recorded")] * 2 + [("waiting", "maybe_refund")]
    assign_refund(line=BankLine.objects.waiting().get(), entry=recorded, on=LATER)
    assert (books(Book.BANK, Book.SUSPENSE, Book.OWN_PAYMENTS), list(audit())) == ([0, 0, 0], [])


def test_the_audit_finds_an_order_that_the_ledger_does_not_bear_out():
    sent(3000)
    Refund.objects.update(state="cancelled")
    assert [finding.split(",")[0] for finding in audit()] == [
        "The ledger holds 30.00 of refunds on their way",
        f"Refund {Refund.objects.get()} is cancelled",
    ]

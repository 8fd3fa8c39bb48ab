from datetime import date

import pytest

from revma.documents.models import Mark
from revma.documents.models.registration import ListedDocument, Reconciliation
from revma.documents.mydata import reconciling, rounds
from revma.documents.mydata.documents import documents_of, invoices_doc
from revma.documents.mydata.standing import open_in
from revma.pricing.period import Period
from tests.commands import command, refusal
from tests.documents.registering import bills, later, service, state_of, turn  # noqa: F401

pytestmark = pytest.mark.usefixtures("service")

FEBRUARY = Period.month_of(date(2026, 2, 1))


def body_of(bill):
    return invoices_doc(documents_of([bill.pk])[bill.pk])


def test_each_kind_of_difference_is_found_and_a_lost_mark_is_adopted(aade, monkeypatch):
    monkeypatch.setattr(reconciling, "_PAGE", 4)
    aade.second_copy, aade.page_size = "replaces", 2
    _agreeing, missing, twice, replaced, altered = bills(5)
    turn()
    assert list(open_in(FEBRUARY)) == ["The month has not been reconciled with myDATA."]
    assert command("reconcile_mydata", "2026-02") == "Listed: 5. Agreeing: 5. Without a MARK: 0.\n"
    assert list(open_in(FEBRUARY)) == []

    lost, _waiting = bills(2)
    first = aade.registered[twice.marks.get().uid]
    for bill in (twice, replaced, lost):
        aade.take(body_of(bill))
    first.cancelled_by = None
    aade.take(body_of(lost).replace(b"<aa>6<", b"<aa>99<"))
    aade.forget(missing.marks.get().uid)
    aade.registered[altered.marks.get().uid].element.find(".//{*}totalVatAmount").text = "0.01"
    aade.queue(None, "failure", listing=True)
    assert "goes on with the next send_mydata" in refusal("reconcile_mydata", "2026-02")
    later()
    turn(date(2026, 2, 2))

    done = Reconciliation.objects.get()
    assert dict(done.differences.values_list("kind", "number")) == {
        "missing": missing.number,
        "twice": twice.number,
        "other_mark": replaced.number,
        "other_amounts": altered.number,
        "adopted": lost.number,
        "unknown": f"{lost.series}-0000099",
    }
    assert (done.listed, done.agreeing, done.unregistered, ListedDocument.objects.count()) == (7, 1, 1, 0)
    assert (state_of(lost), lost.marks.get().mark) == (["accepted"], aade.registered[lost.marks.get().uid].mark)
    assert list(open_in(FEBRUARY))[-1] == "Differences from what myDATA lists: 5."
    assert refusal("reconcile_mydata", "2026-02") == "Differences: 5."


def test_a_bill_that_is_registered_while_the_list_is_read_is_not_missing(aade):
    bills()
    begun = reconciling.reconcile_mydata(month=FEBRUARY.start)
    next(steps := reconciling.go_on_reconciling(FEBRUARY.stop))
    rounds.send(FEBRUARY.stop)
    list(steps)
    assert (Mark.objects.count(), begun.differences.count()) == (1, 0)

"""Every kind of event has its words."""

import ast
import re
from pathlib import Path

from django.utils import translation

import revma
from revma.backoffice.timeline import WORDINGS, happenings
from revma.core.models import Event

SOURCE = Path(revma.__file__).parent
KIND = re.compile(r"[a-z_]+\.[a-z_]+")


def recorded_kinds():
    """The first argument of `record` or `announce`, and the head of each row for `record_many`."""
    for path in SOURCE.rglob("*.py"):
        if "revma.core.events" not in (text := path.read_text()) and "announce(" not in text:
            continue
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("record", "announce"):
                yield from patterns(node.args[0])
            elif isinstance(node, ast.Tuple) and len(node.elts) == 4:
                yield from (each for each in patterns(node.elts[0]) if KIND.fullmatch(each.replace("*", "x")))


def patterns(node):
    """A star stands for what an f-string fills in."""
    if isinstance(node, ast.IfExp):
        return [*patterns(node.body), *patterns(node.orelse)]
    if isinstance(node, ast.JoinedStr):
        return ["".join(each.value if isinstance(each, ast.Constant) else "*" for each in node.values)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def test_every_kind_that_the_code_records_has_a_wording():
    kinds = set(recorded_kinds())
    assert {"bill.issued", "debit.sent", "plan.*", "reading.corrected", "tea.published"} <= kinds
    worded = {*WORDINGS, *(f"{kind.partition('.')[0]}.*" for kind in WORDINGS)}
    assert kinds - worded == set()


def test_every_kind_that_the_feed_documents_has_a_wording():
    """The manual spells out the kinds that the code builds from a state."""
    table = (SOURCE.parent / "docs/api.md").read_text().partition("| Kind | Details |")[2].partition("\n\n")[0]
    kinds = {kind for row in table.splitlines()[2:] for kind in re.findall("`(.+?)`", row.split("|")[1])}
    assert "plan.broken" in kinds
    assert kinds - set(WORDINGS) == set()


def test_a_failed_debit_says_why_and_foreign_money_keeps_its_currency(db):
    debit = Event(kind="debit.rejected", data={"debit": "D1", "amount": "5.00", "reason": "AC04"})
    dollars = Event(kind="bank_line.set_aside", data={"amount": "5.00", "currency": "USD"})
    failed, foreign = happenings([debit, dollars])
    assert failed.remark == "AC04: the account is closed"
    assert foreign.text.endswith("5.00\u00a0USD")


def test_an_event_whose_facts_were_erased_still_reads_in_greek(db):
    of_no_account = ("collection.", "refund_file.", "run.", "tariff.", "prices.", "uplift.", "tea.", "origin.")
    of_no_account += ("month.", "mydata.")
    kinds = [kind for kind in WORDINGS if not kind.startswith(of_no_account)]
    with translation.override("el"):
        texts = dict(zip(kinds, (each.text for each in happenings(Event(kind=kind) for kind in kinds)), strict=True))
    assert texts["bill.issued"] == "Έκδοση λογαριασμού"
    assert [kind for kind, text in texts.items() if re.search("[a-z%]", text.replace("myDATA", ""))] == []

import csv
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.contracts.identifiers import group_code
from revma.contracts.mandates import request_mandate
from revma.ledger.actions import record_payment
from revma.payments.bank.queue import waiting_lines
from revma.payments.bank.suggestions import suggestions_for
from revma.payments.groups.members import add_to_group, make_group
from revma.pricing.money import euros
from tests.actions.doors import api_client
from tests.backoffice.office import signed_in
from tests.billing.running import steady_prices
from tests.making import open_account
from tests.payments.files import IBAN, balance, camt, entry, issue, rf, suspense, tag, tx

ON = date(2026, 2, 9)


def business(**fields):
    return open_account("maxi-business-1-save", category="Γ21", **fields)


def line(text="", amount="50.00", payer="", **fields):
    details = tx(text=text, **fields).replace("</TxDtls>", f"{tag('RltdPties/Dbtr/Nm', payer)}</TxDtls>")
    return entry(amount, details)


@pytest.fixture
def suggested(load):
    """For each line, whose it may be, and on what grounds."""

    def suggested(*entries):
        before = list(waiting_lines().values_list("pk", flat=True))
        load(camt(*entries))
        lines = list(waiting_lines().exclude(pk__in=before))
        assert len(lines) == len(entries)
        return [
            [(each.payment or each.account or each.group, *(why.ground for why in each.reasons)) for each in own]
            for own in suggestions_for(lines).values()
        ]

    return suggested


def test_a_code_one_slip_away_is_suggested_and_not_posted(account, suggested):
    code = rf(account)
    typed = (
        code[:6] + "7" + code[7:],
        code[:4] + code[5] + code[4] + code[6:],
        code[:12] + code[13:],
        code[:12] + "00" + code[12:],
        code[:10] + code[10:].lstrip("0"),
        f"10/02 ΡΦ {code[2:15]} 8 {code[16:]} 50,00",
        code[4:],
    )
    assert suggested(*map(line, typed)) == [[(account, "near_rf_code")]] * len(typed)
    assert (balance(account), suspense()) == (0, 50_00 * len(typed))


def test_a_number_or_a_name_suggests_its_account(suggested):
    account = open_account(supply="712345678", name="Δοκιμή Υποθετικού")
    open_account(name="Δοκιμή Άλλη")
    request_mandate(account=account, iban=IBAN, on=ON)
    lines = {
        line("παροχή 712345687"): "near_supply_number",
        line("71234678"): "near_supply_number",
        line(f"ΑΦΜ {account.customer.tax_id}"): "tax_id",
        line(f"ΑΠΟ {IBAN[:4]} {IBAN[4:8]} {IBAN[8:]} REVMA"): "iban",
        line(payer="YPOTHETIKOU DOKIMI TOU DEIGMATOS"): "name",
        line("ΕΜΒΑΣΜΑ ΑΠΟ ΥΠΟΘΕΤΙΚΟΥ ΔΟΚΙΜΗ ΓΙΑ ΡΕΥΜΑ"): "name",
    }
    assert suggested(*lines) == [[(account, ground)] for ground in lines.values()]
    assert suggested(line("ΕΝΟΙΚΙΟ", payer="ΔΟΚΙΜΗ ΑΓΝΩΣΤΗ")) == [[]]


def test_an_unpaid_bill_of_the_amount_decides_between_faint_likenesses(suggested):
    steady_prices("2025-12-01", "2026-03-31")
    first, second, paid = (issue(business(name="Δοκιμή Κοινή"), kwh=kwh) for kwh in (250, 400, 250))
    record_payment(account=paid.account, amount=paid.total, on=ON)
    amount = str(euros(first.total))
    by_name, by_bill, by_nothing, by_amount, disagreeing = suggested(
        line(amount=amount, payer="KOINI DOKIMI"),
        line("A-2026-0000007", amount),
        line("A-2026-0000007"),
        line("ΡΕΥΜΑ", amount),
        line(f"{rf(paid.account)} {second.number}"),
    )
    assert by_name == [(first.account, "name", "unpaid_bill"), (second.account, "name"), (paid.account, "name")]
    assert (by_bill, by_nothing, by_amount) == ([(first.account, "near_bill_number", "unpaid_bill")], [], [])
    assert {each[:2] for each in disagreeing} == {(paid.account, "rf_code"), (second.account, "bill_number")}


def test_money_out_is_offered_the_payments_that_it_may_take_back(account, load, suggested):
    older, newer = (record_payment(account=account, amount=50_00, on=day) for day in (date(2026, 2, 1), ON))
    record_payment(account=account, amount=50_00, on=date(2026, 2, 11))
    load(camt(entry("31.00", tx(code=rf(other := open_account())), day="2026-02-08")))
    assert suggested(
        line(rf(account), "-50.00", returned="MD06"),
        line(rf(account), "-53.00", returned="MD06"),
        line(rf(account), "-49.00", returned="MD06"),
        line("ΑΚΥΡΩΣΗ", "-31.00", returned="MD06"),
    ) == [
        [(newer, "rf_code", "same_amount"), (older, "rf_code", "same_amount")],
        [(newer, "rf_code", "less_a_fee"), (older, "rf_code", "less_a_fee")],
        [],
        [(other.entries.get(), "same_amount")],
    ]


def test_a_page_of_lines_takes_the_queries_of_one(account, load):
    def queries():
        lines = list(waiting_lines())
        with CaptureQueriesContext(connection) as made:
            suggestions_for(lines)
        return len(made)

    text = f"{rf(account)[:-1]} παροχή 712345687 A-2026-0000001 {IBAN}"
    load(camt(line(text, payer=account.customer.name)))
    few = queries()
    load(camt(*(line(text, f"{n}.00", f"{account.customer.name} {'abc' * n}") for n in range(1, 40))))
    assert queries() == few


def test_suggestions_are_at_every_door_and_one_click_assigns(account, load):
    group = make_group(name="Shops", payer=account.customer, on=ON)
    add_to_group(group=group, account=(member := open_account()), on=ON)
    load(camt(line(rf(account)[:12] + rf(account)[13:]), line(group_code("912340", group.pk)[:-1], "7.00")))
    first, second = waiting_lines()
    reason = f"the text has nearly its payment code, {rf(account)}"

    call_command("export_bank_queue", "--suggest", stdout=(out := StringIO()))
    rows = list(csv.DictReader(StringIO(out.getvalue().lstrip("\ufeff"))))
    assert [rows[0][name] for name in ("supply_1", "reason_1", "account_2")] == ["712345678", reason, ""]
    assert (rows[1]["group_1"], rows[1]["name_1"]) == (str(group.pk), "Shops")
    assert api_client().get(f"/api/v1/bank-lines/{first.pk}/suggestions").json()["results"] == [
        {"account": account.pk, "group": None, "entry": None, "reasons": [{"ground": "near_rf_code", "words": reason}]}
    ]

    def buttons(client, page):
        return html.fromstring(client.get(page).text).xpath("//ul[@class='suggested']//form")

    viewer, operator = signed_in(Role.VIEWER), signed_in(Role.OPERATOR)
    assert rf(account) in viewer.get(url("bank")).text
    assert (buttons(viewer, url("bank")), len(buttons(operator, url("assign-line", second.pk)))) == ([], 1)
    for form in buttons(operator, url("bank")):
        assert viewer.post(form.action, dict(form.fields)).status_code == 403
        assert operator.post(form.action, dict(form.fields)).url == url("bank")
    assert (balance(account), balance(member), suspense()) == (-50_00, -7_00, 0)

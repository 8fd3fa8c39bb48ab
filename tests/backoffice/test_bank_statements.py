from revma.backoffice.listing import url
from revma.payments.audit import check_bank
from revma.payments.models import BankStatement
from tests.backoffice.office import send
from tests.payments.files import entry
from tests.payments.statements import import_text, statement


def test_staff_see_a_difference_and_a_gap_and_accept_them(operator):
    import_text(statement(entry("5.00"), closing=9))
    import_text(statement(opening=20, day="2026-02-12"))
    first = BankStatement.objects.earliest("pk")
    assert "difference of 4.00" in operator.get(url("bank-statements")).text
    assert "Bank statements missing" in operator.get(url("home")).text
    assert "the next opens with 20.00" in operator.get(url("missing-statements")).text
    for view in ("accept-difference", "accept-gap"):
        assert "is accepted." in send(operator, url(view, first.pk), reason="<b>Made up</b>").text
    assert "&lt;b&gt;Made up" in operator.get(url("bank-statements")).text
    assert "the next opens" not in operator.get(url("missing-statements")).text
    assert list(check_bank()) == []

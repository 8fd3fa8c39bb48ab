from tests.payments.files import entry
from tests.payments.statements import import_text, statement


def test_a_statement_gives_its_sums_and_its_difference_can_be_accepted(api):
    import_text(statement(entry("5.00"), entry("-1.00"), closing=9))
    import_text(statement(opening=20, day="2026-02-12"))
    (first,) = api.rows("bank-statements", day_to="2026-02-11")
    sums = [first[name] for name in ("opening", "posted", "waiting", "set_aside", "difference", "closing")]
    assert sums == ["0.00", "-1.00", "5.00", "0.00", "5.00", "9.00"]
    assert api.post(f"bank-statements/{first['id']}/accept-difference", reason="Made up")["accepted"] == "5.00"
    gap = api.get("bank-statements/missing")["results"][0]
    assert (gap["after"], gap["cause"], "is missing" in gap["message"]) == (first["id"], "balance", True)

from revma.payments.models import BankStatement
from tests.payments.statements import import_text, statement


def arguments() -> dict:
    import_text(statement(opening=5, closing=6, day="2025-03-03"))
    import_text(statement(opening=9, day="2025-03-05"))
    its = {"bank_statement": BankStatement.objects.get(opening=500), "reason": "Made up"}
    return {"accept_bank_difference": its, "accept_bank_gap": its}

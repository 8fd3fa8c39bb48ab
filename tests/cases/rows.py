"""Made-up rows for the tests that open every list."""

from revma.cases.filing import attach_file
from revma.cases.handling import close_case, dispute_bill, open_complaint
from revma.core.arguments import Upload


def add_cases(bill, day, text="Made up"):
    """Gives the key that each of the pages takes."""
    closed = open_complaint(account=bill.account, subject=text, on=day)
    close_case(case=closed, outcome="rejected", answer=text, on=day)
    case = dispute_bill(bill=bill, amount=100, subject=text, said=text, on=day)
    attachment = attach_file(upload=Upload(text, b"Made up"), case=case)
    of_case = ("case", "amend-case", "close-case", "uphold-case", "note-case", "attach-case")
    return dict.fromkeys(of_case, case.pk) | {"remove-note": case.notes.get().pk, "remove-attachment": attachment.pk}

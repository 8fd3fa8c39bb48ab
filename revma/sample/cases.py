"""The demo's cases. All of it is made up."""

from datetime import date, timedelta

from revma.cases.filing import add_note, attach_file
from revma.cases.handling import close_case, dispute_bill, open_complaint
from revma.contracts.models import Account
from revma.core.arguments import Upload
from revma.core.events import acting_as


@acting_as("demo")
def open_cases(disputing: Account, complaining: Account, on: date) -> None:
    bill = disputing.bills.live().latest("pk")
    said = "Το ακίνητο ήταν κλειστό τον μισό μήνα (υποθετικό παράδειγμα)."
    case = dispute_bill(bill=bill, amount=max(bill.total, 0) // 2, subject="Υψηλή κατανάλωση", said=said, on=on)
    attach_file(upload=Upload("δήλωση.txt", "Υποθετικό συνημμένο.".encode()), case=case)
    add_note(text="Προτιμά τηλεφώνημα μετά τις 17:00.", customer=disputing.customer)
    earlier = open_complaint(account=complaining, subject="Καθυστέρηση στο τηλέφωνο", on=on - timedelta(9))
    close_case(case=earlier, outcome="upheld", answer="Ζητούμε συγγνώμη για την αναμονή.", on=on - timedelta(5))

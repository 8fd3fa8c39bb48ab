from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.search import search
from revma.contracts.identifiers import group_code, payment_code
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.typed_codes import rf_codes
from revma.payments.bank.bookings import Detail
from revma.payments.bank.matching import Match, match_all
from revma.payments.debits.collecting import collect_debits
from revma.payments.debits.references import give_reference
from revma.payments.groups.mandates import confirm_group_mandate, request_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.statements import issue_statement
from revma.payments.models import BankLine
from revma.pricing.money import euros
from tests.billing.running import steady_prices
from tests.making import open_account
from tests.payments.files import IBAN, balance, camt, entry, issue, rf, tx

ON = date(2026, 2, 24)
UNKNOWN, AMBIGUOUS = Match("unknown_payer"), Match("ambiguous")


@pytest.fixture
def bills(_supplier):
    steady_prices("2025-12-01", "2026-03-31")
    return [issue(open_account("maxi-business-1-save", category="Γ21"), kwh=kwh) for kwh in (250, 400)]


def matched(*texts, amount=1_00, **fields):
    matches = match_all([(Detail(amount, text=text, **fields), ON) for text in texts], "912340")
    return dict(zip(texts, matches, strict=True))


def assert_all(match, *texts, **fields):
    assert matched(*texts, **fields) == dict.fromkeys(texts, match)


def in_fours(code, gap=" "):
    return gap.join(code[at : at + 4] for at in range(0, len(code), 4))


def test_a_code_is_matched_and_searched_however_it_is_typed(account):
    code = rf(account)
    typed = (
        *(in_fours(code, gap) for gap in (".", " - ", "\n", "\u00a0", "\u200b", "/")),
        " ".join(code).lower(),
        f"R.F.: {code[2:]}",
        f"ΠΛΗΡΩΜΗ {code[:14]} | {code[14:]} ΡΕΥΜΑ",
        f"R | {code[1:]}",
        *(letters + code[2:] for letters in ("ΡF", "ΡΦ", "ρφ", "PF", "", "ΚΩΔ. ")),
        code.replace("0", "Ο").replace("1", "Ι"),
        code.replace("0", "o").replace("1", "l"),
        code.replace("0", "０"),
        f"ΡΕΥΜΑΡΦ{code[2:]}ΙΑΝΟΥΑΡΙΟΥ",
        f"REF:{code}20260210",
    )
    assert_all(Match("rf_code", account.pk), *typed)
    assert_all(Match("rf_code", account.pk), "ΡΕΥΜΑ", end_to_end=code)
    assert [text for text in typed if search(text) != [account]] == []


def test_only_its_check_digits_make_a_code_of_loose_typing(account):
    wrong = f"RF{(int(rf(account)[2:4]) + 1) % 97:02}{rf(account)[4:]}"
    assert_all(UNKNOWN, wrong, in_fours(wrong, "."), f"ΡΦ{wrong[2:]}", wrong[2:])
    assert (rf_codes(in_fours(wrong)), rf_codes(in_fours(wrong, "."))) == ([wrong], [])
    cut_short = (code := payment_code("912340", 71))[:-1]
    assert (rf_codes(f"{cut_short} Ι"), rf_codes(f"{cut_short} Ιανουάριος")) == ([code], [])


def test_a_code_split_over_two_elements_or_dotted_in_an_export_is_posted(account, load):
    code = rf(account)
    load(camt(entry("5.00", tx(text=f"ΡΕΥΜΑ ΡF{code[2:9]}</Ustrd><Ustrd>{code[9:]}"))))
    load(f"ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ\n10/02/2026;{in_fours(code, '.')};7,00\n")
    assert (balance(account), set(BankLine.objects.values_list("why", flat=True))) == (-12_00, {"rf_code"})


def test_a_bills_number_names_its_account_even_once_it_is_cancelled(bills, load):
    bill = bills[0]
    assert bill.number == "A-2026-0000001"
    cancel_and_rebill(bill=bill, reason="a wrong reading", on=date(2026, 2, 5))
    assert_all(
        Match("bill_number", bill.account_id),
        *("A-2026-0000001", "λογ. α-2026-0000001 ρεύμα", "Α 2026 0000001", "A/2026/0000001", "A20260000001"),
        *("A–2026–OOOOOO1", "A-2026-000 | 0001", "A-2026-0000001 10/02/2026", "A-2026-0000001, A-2026-0000004"),
        f"A-2026-0000001 παροχή {bill.supply}",
        "A-2026-0000001-D7",
    )
    before = balance(bill.account)
    load(camt(entry("9.00", tx(text="Α/2026/0000001"))))
    assert (balance(bill.account), search("Α/2026/0000001")) == (before - 9_00, [bill.account])


def test_a_number_that_is_not_written_in_full_needs_the_bills_amount(bills):
    unsure = ("A-2026-1", "Α 2026 001", "ΛΟΓΑΡΙΑΣΜΟΣΑ-2026-0000001", "ΛΟΓ 2026/0000001", "A 2026 000 0001")
    assert_all(UNKNOWN, *unsure)
    assert_all(Match("bill_number", bills[0].account_id), *unsure, amount=bills[0].total)
    assert_all(UNKNOWN, "ΡΕΥΜΑ 2026 01", "10/02/2026 1", "B-2026-0000001", "A-2025-0000001", amount=bills[0].total)


def test_signs_that_disagree_are_never_guessed_between(bills):
    one, other = bills
    mandate = request_mandate(account=other.account, iban=IBAN, on=ON).reference
    assert_all(
        AMBIGUOUS, *(f"{one.number} {sign}" for sign in (rf(other.account), other.number, other.supply, mandate))
    )
    assert_all(AMBIGUOUS, rf(one.account), mandate=mandate)
    assert_all(Match("rf_code", other.account_id), f"{rf(other.account)} {other.number} {mandate} A-2026-1")


def test_a_debit_or_a_mandate_is_found_in_free_text(bills):
    for bill in bills:
        mandate = request_mandate(account=bill.account, iban=IBAN, on=bill.account.start)
        confirm_mandate(mandate=mandate, on=bill.account.start)
    debit, other = collect_debits(on=date(2026, 2, 18)).debits.order_by("bill")
    account, reference = debit.bill.account_id, debit.mandate.reference
    assert_all(Match("end_to_end_id", account, debit), f"ΠΑΓΙΑ {debit.end_to_end}", "EREFΑ 2026 0000001 d1")
    for text in (f"/MREF/{reference}/", f"ΕΝΤΟΛΗ-μ{reference[1:]}"):
        assert_all(Match("mandate", account, debit), text, amount=debit.amount)
        assert_all(Match("mandate", account), text)

    give_reference(debit.mandate, "OLD/2019.0042")
    give_reference(other.mandate, "2026")
    give_reference(other.mandate, "NEW-000001")
    assert_all(Match("mandate", account), "εντολή old/2019.0042.")
    assert_all(UNKNOWN, "ΡΕΥΜΑ 2026")
    assert_all(Match("mandate", other.bill.account_id, other), "ΕΝΤΟΛΗ 2026", amount=other.amount)


def test_a_statements_number_names_its_group_whose_members_bills_may_be_listed(bills, load):
    member, outsider = bills
    group = make_group(name="Shops", payer=member.account.customer, on=member.account.start)
    add_to_group(group=group, account=member.account, on=member.account.start)
    number = issue_statement(group=group, on=member.issued_on).number
    assert_all(Match("statement_number", group_id=group.pk), number, "ΣΤ 2026/000001", f"{number} {member.number}")
    assert_all(Match("rf_code", group_id=group.pk), f"{group_code('912340', group.pk)} {member.number}")
    assert_all(AMBIGUOUS, f"{number} {outsider.number}")
    assert_all(UNKNOWN, "ST2026-1", "AUGUST 2026 000001")
    load(camt(entry(str(euros(member.total)), tx(text="ST2026-1"))))
    assert balance(member.account) == 0


def test_a_groups_debit_in_an_exports_text_pays_each_of_its_bills(bills, load):
    start = bills[0].account.start
    group = make_group(name="Shops", payer=bills[0].account.customer, on=start)
    for bill in bills:
        add_to_group(group=group, account=bill.account, on=start)
    request_group_mandate(group=group, iban=IBAN, on=start)
    confirm_group_mandate(group=group, on=start)
    debits = collect_debits(on=date(2026, 2, 18)).debits
    text, total = f"ΠΑΓΙΑ {debits.first().part_of_id}", euros(sum(bill.total for bill in bills))
    load(f"ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ\n24/02/2026;{text};{total}\n")
    assert list(debits.values_list("state", "presumed")) == [("collected", False)] * 2


def test_any_number_of_lines_takes_the_same_queries(bills):
    def queries(lines):
        texts = [f"{rf(bills[0].account)} A-2026-{n:07}-D1 ST2026-{n:06} OLD-{n:05}" for n in range(1, lines)]
        with CaptureQueriesContext(connection) as made:
            matched(*texts, *(str(200_000_000 + n) for n in range(lines)), bills[0].supply)
        return len(made)

    assert queries(3) == queries(1500)

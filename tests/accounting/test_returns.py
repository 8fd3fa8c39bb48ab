"""The ΕΦΚ return and the fee on interest, on made-up accounts that use 300 kWh a month."""

from decimal import Decimal

import pytest

from revma.accounting.levies.audit import check_payees
from revma.accounting.levies.remittances import record_remittance
from revma.accounting.levies.statements import statement_for
from revma.accounting.levies.terms import set_payee_terms
from revma.accounting.payees import INTEREST_FEE, find_payee
from revma.accounting.returns.monthly import check_returns, excise_return, fee_return
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import BillLine
from revma.contracts.rates import set_rate
from revma.core.guards import guards_lifted
from revma.jobs.closing import close_month, reopen_month
from revma.ledger.actions import adjust_balance, record_payment, reverse_payment
from revma.ledger.balances import book_totals
from revma.ledger.models import Entry
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.write_offs import write_off
from revma.pricing.money import divide
from revma.pricing.period import Period
from tests.backoffice.office import cells, signed_in
from tests.billing.running import assert_books_in_order, change, cleared, d, last_bill, pay, read, run, steady_prices
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.django_db
FEB, MAR, APR, MAY, JUN = (Period.month_of(d(f"2026-0{number}-01")) for number in range(2, 7))


def efk(month):
    return [row[1:] for row in excise_return(month).rows if row.code == "efk"]


def close(month):
    close_month(month=month.start, on=month.stop)


def test_excise_goes_by_rate_and_use_and_each_correction_by_the_month_of_its_own_document():
    steady_prices()
    home, shop, farm = open_account(), *(open_account("special-business", category="Γ21") for _ in range(2))
    change(farm, "2026-01-11", efk_exempt=True)
    for account in (home, shop, farm):
        read(account, "2026-01-31", 310)
    open_account()  # an estimate bears none
    run("2026-01-31")
    february = [("bills", "commercial", "0.005", 410_000, 205), ("bills", "household", "0.0022", 310_000, 68)]
    assert efk(FEB) == february
    assert excise_return(FEB).untaxed_wh == 210_000

    change(shop, "2026-01-01", efk_exempt=True)
    set_rate(name="efk", customer_class="household", value="0.01", valid_from=d("2026-01-01"))
    for account in (home, shop):
        read(account, "2026-02-28", 610)
    run("2026-02-28")
    assert efk(MAR) == [
        ("bills", "household", "0.01", 300_000, 300),
        ("corrections", "commercial", "0.005", -310_000, -155),
        ("corrections", "household", "0.0022", -310_000, -68),
        ("corrections", "household", "0.01", 310_000, 310),
    ]

    set_rate(name="efk", customer_class="household", value="0.02", valid_from=d("2026-01-01"))
    cancel_and_rebill(bill=last_bill(home), reason="Made up", on=d("2026-04-10"))
    assert efk(APR) == [
        ("bills", "household", "0.02", 300_000, 600),
        ("corrections", "household", "0.0022", -310_000, -68),
        ("corrections", "household", "0.02", 310_000, 620),
        ("cancellations", "household", "0.0022", 310_000, 68),
        ("cancellations", "household", "0.01", -610_000, -610),
    ]
    assert efk(FEB) == february
    for month in (FEB, MAR, APR):
        declared, books = excise_return(month), book_totals(month)
        assert [declared.total(code) for code in ("efk", "fee_5_per_mille")] == [books["efk"], books["fee_5_per_mille"]]
        assert declared.total("vat") == statement_for(find_payee("customs-vat"), month.start).payable != 0
    assert list(check_returns()) == []
    with guards_lifted():
        BillLine.objects.filter(bill=home.bills.earliest("pk"), code="efk").update(amount=69)
    assert list(check_returns()) == ["The ΕΦΚ return for 2026-02 has 2.74 of efk, but the ledger has 2.73."]


def late_payer():
    """With January's bill unpaid until 31 March, and the interest on it charged."""
    steady_prices()
    set_interest_rate(percent=Decimal(100), valid_from=d("2026-01-01"))
    bill = cleared(open_account(), 1)
    record_payment(account=bill.account, amount=bill.total, on=d("2026-03-31"))
    charge_interest(on=d("2026-04-01"))
    return bill, sum(bill.account.entries.filter(kind="interest").values_list("amount", flat=True))


def base(month):
    return fee_return(month).paid + fee_return(month).taken_back


def test_the_fee_falls_on_interest_in_the_month_in_which_its_payment_is_booked():
    bill, interest = late_payer()
    account = bill.account
    part = record_payment(account=account, amount=500, on=d("2026-04-05"))
    assert (base(MAR), base(APR), fee_return(APR).fee, fee_return(APR).due_on) == (0, 500, 18, d("2026-05-31"))
    close(APR)
    record_payment(account=account, amount=200, on=d("2026-04-20"))
    reverse_payment(entry=part, reason="Made up", on=d("2026-04-25"))
    assert (base(APR), base(MAY), fee_return(MAY).fee) == (500, -300, -11)

    adjust_balance(account=account, amount=-100, reason="Waived", on=d("2026-06-01"))
    write_off(account=account, reason="Made up", on=d("2026-06-02"))
    assert base(JUN) == 0
    record_payment(account=account, amount=interest - 300, on=d("2026-06-10"))
    assert base(JUN) == interest - 300


def test_interest_that_is_credited_back_is_no_longer_paid():
    bill, interest = late_payer()
    record_payment(account=bill.account, amount=interest, on=d("2026-04-05"))
    close(APR)
    reverse_payment(entry=Entry.objects.get(kind="payment", amount=-bill.total), reason="Made up", on=MAY.start)
    pay(bill)
    charge_interest(on=MAY.start)
    assert (base(APR), base(MAY)) == (interest, -interest)


def test_a_closed_month_keeps_its_returns_and_owes_its_fee_until_it_is_remitted(settings):
    bill, interest = late_payer()
    record_payment(account=bill.account, amount=interest, on=d("2026-04-05"))
    close(APR)
    fee = divide(interest * 36, 1000)
    assert (book_totals(APR)["interest_fee"], statement_for(INTEREST_FEE, APR.start).payable) == (fee, fee)
    assert bill.account.entries.count() == 5  # the customer is charged nothing for it

    def printed():
        return [
            command("report", "excise", "--through", "2026-02-01"),
            command("report", "interest-fee", "--on", MAY.start),
        ]

    before = printed()
    assert "2026-03-20" in before[0]
    settings.REVMA_INTEREST_FEE_PERCENT = Decimal(10)
    for payee in ("customs-efk", INTEREST_FEE.key):
        set_payee_terms(payee=payee, valid_from=d("2026-01-01"), day=5)
    assert printed() == before
    record_remittance(payee=INTEREST_FEE.key, month=APR.start, amount=fee, on=d("2026-05-20"))
    assert book_totals(Period(APR.start, MAY.stop))["interest_fee"] == 0
    assert list(check_payees()) == []

    reopen_month(month=FEB.start, reason="Made up", on=JUN.start)
    assert book_totals(APR)["interest_fee"] == 0
    close(APR)
    assert book_totals(APR)["interest_fee"] == divide(interest, 10)
    assert excise_return(FEB).due["efk"] == d("2026-03-05")
    assert_books_in_order()


def test_a_return_is_asked_for_by_its_month_on_its_page():
    steady_prices()
    cleared(open_account(), 1)
    operator, page = signed_in(), url("report", "excise")
    operator.cookies["django_language"] = "en"
    assert cells(operator.get(page, {"month": "02/2026"}))[0][:5] == [
        *("Excise duty (ΕΦΚ)", "20/03/2026", "Bills", "Household", "0.0022 €/kWh")
    ]
    for wrong in ("2026-13", "9999-12"):
        assert list(operator.get(page, {"month": wrong}).context["filters"].errors) == ["month"]

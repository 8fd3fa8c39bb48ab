"""The demo's refunds, of made-up payments that were too large: one paid, one rejected and one that waits."""

from collections.abc import Sequence
from datetime import date, timedelta

from revma.contracts.models import Account
from revma.core.events import acting_as
from revma.ledger.actions import record_payment
from revma.ledger.balances import balances_of
from revma.payments.models import Refund
from revma.payments.refunds.filing import send_refunds
from revma.payments.refunds.ordering import order_refund
from revma.pricing.money import euros
from revma.sample.people import made_up_iban

_TOO_MUCH = (45_00, 28_50, 60_00)


@acting_as("demo")
def refund_overpayments(accounts: Sequence[Account], today: date) -> tuple[date, str, str]:
    """Gives the day of the bank's answers, the entry of its notice, and the status of its report."""
    earlier = today - timedelta(7)
    paid, rejected, _waiting = (
        _order(account, amount, on)
        for account, amount, on in zip(accounts, _TOO_MUCH, (earlier, earlier, today), strict=True)
    )
    file = send_refunds(on=earlier)
    assert file
    entry = (
        f'<Ntry><Amt Ccy="EUR">{euros(paid.amount)}</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts>'
        f"<BookgDt><Dt>{file.day}</Dt></BookgDt><AcctSvcrRef>DEMO-{file}</AcctSvcrRef>"
        f"<NtryDtls><TxDtls><Refs><EndToEndId>{paid}</EndToEndId></Refs></TxDtls></NtryDtls></Ntry>"
    )
    status = (
        f"<TxInfAndSts><OrgnlEndToEndId>{rejected}</OrgnlEndToEndId><TxSts>RJCT</TxSts>"
        "<StsRsnInf><Rsn><Cd>AC04</Cd></Rsn></StsRsnInf></TxInfAndSts>"
    )
    return file.day, entry, status


def _order(account: Account, amount: int, on: date) -> Refund:
    owed = max(0, *(balances_of([account.pk], day)[account.pk] for day in (on, date.max)))
    record_payment(account=account, amount=owed + amount, on=on, reference=f"DEMO-OVER-{account.pk}")
    return order_refund(account=account, amount=amount, iban=made_up_iban(account.pk), on=on)

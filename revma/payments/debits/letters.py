"""What a debtor is told of a coming debit or a lapsed mandate, and staff of what is left out."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import F
from django.utils import translation
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.contracts.identifiers import group_code, payment_code
from revma.contracts.models import Account, AccountGroup, Mandate, Notice, Supplier
from revma.contracts.notices import addressed_to, in_euros, letter, long_date
from revma.core.bulk import chunks
from revma.core.events import record_many
from revma.payments.debits.due import Due
from revma.payments.debits.references import AnyMandate
from revma.payments.groups.mandates import ends_of
from revma.payments.models import Omission
from revma.pricing.money import euros

_MOST_NAMED = 20


def account_of_payer(group: AccountGroup) -> Account | None:
    """The one whose address the group's statements have."""
    return group.payer.accounts.order_by(F("last_day").desc(nulls_first=True), "pk").first()


class Addressee(NamedTuple):
    account: Account
    """The one that keeps the letter, and whose address it is printed with."""
    email: str
    language: str
    greeting: str

    @classmethod
    def of(cls, mandate: AnyMandate) -> "Addressee":
        if isinstance(mandate, Mandate):
            account = mandate.account
            with translation.override(account.language):
                return cls(account, account.email, account.language, addressed_to(account))
        group = mandate.group
        # A member may be another customer, who is not to read of the payer's bank account.
        own = account_of_payer(group)
        with translation.override(group.language):
            greeting = _("To %(name)s, for the group %(group)s:") % {"name": group.payer.name, "group": group.name}
        return cls(own or mandate.covers.earliest("pk").mandate.account, group.email, group.language, greeting)

    def notice(self, kind: Notice.Kind, key: str, on: date, subject: str, *paragraphs: str) -> Notice:
        body = letter(self.greeting, *paragraphs)
        return Notice(account=self.account, kind=kind, key=key, on=on, email=self.email, subject=subject, body=body)


def store(notices: Sequence[Notice]) -> None:
    Notice.objects.bulk_create(notices)
    record_many(("notice.written", each.account_id, each.on, {"notice": str(each.kind)}) for each in notices)


def coming_debit(mandate: AnyMandate, dues: Sequence[Due], day: date, supplier: Supplier, *, anew: bool) -> list[str]:
    """The subject, and then the paragraphs."""
    facts = {"amount": in_euros(sum(due.amount for due in dues)), "day": long_date(day), "iban": ends_of(mandate.iban)}
    bills = (
        _("Bill %(number)s: %(amount)s €") % {"number": due.number, "amount": in_euros(due.amount)} for due in dues
    )
    return [
        _("Direct debit of %(amount)s € on %(day)s") % facts,
        _("On %(day)s we will collect %(amount)s € from the bank account %(iban)s, by SEPA direct debit.") % facts,
        _("This takes the place of our earlier notice.") if anew else "",
        "\n".join(bills),
        _("Mandate reference: %(mandate)s\nCreditor identifier: %(creditor)s")
        % {"mandate": mandate.reference, "creditor": supplier.creditor_id},
        _("You need not pay it yourself. Please see that the money is in the account by then."),
        supplier.name,
    ]


def write_lapse(to: Addressee, mandate: AnyMandate, day: date, on: date) -> None:
    supplier = Supplier.get()
    if isinstance(mandate, Mandate):
        code = payment_code(supplier.rf_prefix, mandate.account_id)
    else:
        code = group_code(supplier.rf_prefix, mandate.group_id)
    facts = {"mandate": mandate.reference, "day": long_date(day), "code": code}
    paragraphs = (
        _("Mandate %(mandate)s was not used for 36 months, so it lapsed on %(day)s.") % facts,
        _("Please pay your bills with the payment code %(code)s, or sign a new mandate.") % facts,
        _("If your tariff asks for a guarantee from those who do not pay by direct debit, the next bill charges it."),
    )
    subject, key = _("Your direct-debit mandate has lapsed"), f"lapse:{mandate.own_reference}"
    store([to.notice(Notice.Kind.LAPSE, key, on, subject, *paragraphs, supplier.name)])


def in_words(left_out: Sequence[Omission]) -> list[str]:
    """For staff: a sentence for each bill."""
    names: dict[int, tuple[str, str]] = {}
    for some in chunks((each.bill_id for each in left_out), 5000):
        names |= {pk: (a, b) for pk, a, b in Bill.objects.filter(pk__in=some).values_list("pk", "number", "supply")}
    sentence = _("Bill %(number)s of supply %(supply)s, for %(amount)s €, is left out: %(why)s.")
    return [
        sentence % {"number": number, "supply": supply, "amount": euros(each.amount), "why": each.reason}
        for each in left_out
        for number, supply in [names[each.bill_id]]
    ]


def some_of(names: Sequence[str], separator: str = ", ") -> str:
    """For staff: a list that stays short enough to read."""
    more = [_("and %(count)s more") % {"count": len(names) - _MOST_NAMED}] * (len(names) > _MOST_NAMED)
    return separator.join([*names[:_MOST_NAMED], *more])

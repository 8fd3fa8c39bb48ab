"""Telling customers that their contract is ending, or that its prices will change."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.core.mail import EmailMessage
from django.db import IntegrityError, transaction
from django.db.models import Exists, F, OuterRef, Q
from django.utils import translation
from django.utils.formats import date_format, number_format
from django.utils.translation import gettext as _

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, Contract, Notice, Supplier, TariffVersion
from revma.contracts.summary import price_summary
from revma.core.bulk import in_pages
from revma.core.events import record, record_many
from revma.core.outbox import message_to, send_each
from revma.pricing.catalogue import Catalogue
from revma.pricing.money import euros
from revma.pricing.period import Period, same_day_in

Advice = Callable[[Account, date], str]
"""Gives a paragraph for an account's expiry notice, in the active language."""


def addressed_to(account: Account) -> str:
    return _("To %(name)s, for supply %(supply)s:") % {"name": account.customer.name, "supply": account.supply.number}


def letter(*paragraphs: str) -> str:
    return "\n\n".join(filter(None, paragraphs))


def write_notice(
    *, account: Account, kind: Notice.Kind, key: str, on: date, subject: str, text: str, **about: object
) -> bool:
    """Store a letter unless one with this key exists. Call it with the account's language active."""
    body = letter(addressed_to(account), text, Supplier.get().name)
    try:
        with transaction.atomic():
            account.notices.create(kind=kind, key=key, on=on, email=account.email, subject=subject, body=body, **about)
            record("notice.written", account.pk, on, notice=kind.value)
    except IntegrityError:
        return False
    return True


class Letter(NamedTuple):
    account: Account
    key: str
    subject: str
    text: str


def write_notices(letters: Sequence[Letter], kind: Notice.Kind, on: date) -> None:
    """Many at once, none of which has been written before."""
    sender, notices = Supplier.get().name, []
    for account, key, subject, text in letters:
        with translation.override(account.language):
            body = letter(addressed_to(account), text, sender)
        notices.append(
            Notice(account=account, kind=kind, key=key, on=on, email=account.email, subject=subject, body=body)
        )
    Notice.objects.bulk_create(notices)
    record_many(("notice.written", each.account.pk, on, {"notice": kind.value}) for each in letters)


def send_notices() -> int:
    sender = Supplier.get().name

    def compose(notice: Notice) -> EmailMessage:
        with translation.override(notice.account.language):
            key = f"notice.{notice.pk}"
            return message_to(notice.email, subject=notice.subject, body=notice.body, key=key, sender=sender)

    waiting = Notice.objects.exclude(email="").select_related("account")
    return send_each(waiting, compose, lambda notice: (notice.account_id, {"notice": notice.kind}))


def long_date(day: date) -> str:
    return date_format(day, "j E Y")


def in_euros(amount: int) -> str:
    """Cents, as a letter writes them before the euro sign."""
    return number_format(euros(amount), 2, force_grouping=True)


def write_expiry_notices(*, on: date, advice: Advice | None = None) -> int:
    """A month before a term ends. A notice is dated the day it fell due, however late this runs."""
    catalogue, written = current_catalogue(), 0
    told = Notice.objects.filter(contract=OuterRef("pk"), kind=Notice.Kind.EXPIRY)
    ending = Contract.objects.filter(
        ~Exists(told),
        state__in=[Contract.State.ACTIVE, Contract.State.EXPIRED],
        last_day__lte=on + timedelta(31),
        account__standing__closed=False,
    ).exclude(account__brought_over_on__gte=F("last_day"))
    for page in in_pages(ending.select_related("account__customer", "account__supply", "tariff")):
        for contract in page:
            account, due = contract.account, same_day_in(contract.period.last_day, -1)
            if due <= on and due > (account.brought_over_on or date.min):
                with translation.override(account.language):
                    written += _write_expiry(contract, due, catalogue, advice)
    return written


def _write_expiry(contract: Contract, due: date, catalogue: Catalogue, advice: Advice | None) -> bool:
    successor = catalogue.successor(contract.for_pricing)
    if not successor:
        return False
    facts = {
        "tariff": contract.tariff.name,
        "day": long_date(contract.period.last_day),
        "fallback": catalogue.signed_version(successor.tariff, successor.signed).name,
    }
    text = _(
        "Your contract on %(tariff)s ends on %(day)s. Unless you choose another tariff by then, %(fallback)s applies "
        "from the next day. You have the right to change supplier, and leaving costs nothing."
    )
    return write_notice(
        account=contract.account,
        kind=Notice.Kind.EXPIRY,
        key=f"expiry:{contract.pk}",
        on=due,
        subject=_("Your electricity contract ends on %(day)s") % facts,
        text="\n\n".join(filter(None, [text % facts, advice and advice(contract.account, due)])),
        contract=contract,
    )


def write_price_change_notices(*, on: date) -> int:
    """To everyone who had signed another version, with the day on which it reaches their own contract."""
    catalogue, written = current_catalogue(), 0
    for version in TariffVersion.objects.all():
        # A fallback signs nothing, and begins on whichever version is there.
        began_before = Q(signed__lt=version.valid_from) | Q(signed__lte=version.notice_from or date.min)
        signed_another = Q(version__lt=version.valid_from) | (Q(version=version.valid_from) & ~Q(source=""))
        if version.valid_from > catalogue.tariffs[version.tariff_id][0].valid_from:
            signed_another |= Q(began_before, version=None)
        told = Notice.objects.filter(contract=OuterRef("pk"), version=version)
        running = Contract.objects.filter(
            ~Exists(told), signed_another, tariff=version.tariff_id, start__isnull=False
        ).exclude(last_day__lt=max(version.valid_from, on))
        for page in in_pages(running.select_related("account__customer", "account__supply")):
            for contract in page:
                days = contract.period & Period(version.valid_from, date.max)
                spans = catalogue.versions_for(contract.for_pricing, days) if days else ()
                day = next((part.start for part, terms in spans if terms == version.terms), None)
                if day and day > (contract.account.brought_over_on or date.min):
                    with translation.override(contract.account.language):
                        written += _write_price_change(contract, version, day, on)
    return written


def _write_price_change(contract: Contract, version: TariffVersion, day: date, on: date) -> bool:
    terms = version.terms
    facts = {"tariff": terms.name, "day": long_date(day), "cause": version.cause}
    paragraphs = [
        _("New prices of %(tariff)s apply to your contract from %(day)s.") % facts,
        "\n".join(price_summary(terms)),
        _("The cause of the change: %(cause)s") % facts if version.cause else "",
        _("If you do not accept them, you may end the contract and change supplier. Leaving costs nothing."),
    ]
    return write_notice(
        account=contract.account,
        kind=Notice.Kind.PRICE_CHANGE,
        key=f"price:{version.pk}:{contract.pk}",
        on=on,
        subject=_("Your electricity prices change on %(day)s") % facts,
        text="\n\n".join(filter(None, paragraphs)),
        contract=contract,
        version=version,
    )

"""The demo's history: fourteen months of a small supplier, played through the same actions that staff would take."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from django.db import transaction
from msgspec.structs import replace

from revma.actions.approvals import set_approval_limit
from revma.actions.catalogue import all_actions
from revma.actions.models import Act
from revma.actions.performing import Caller, perform
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import Bill
from revma.billing.runs import plan_run, work_on
from revma.contracts.accounts import site_of
from revma.contracts.details import history_of
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import apply_for_contract, change_tariff, terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate, revoke_mandate
from revma.contracts.models import Account, Promotion, Rate, Subsidy
from revma.contracts.opening import Application
from revma.core.importing import run_import
from revma.core.limits import Subject
from revma.core.refusals import Refused
from revma.jobs.closing import close_month
from revma.jobs.daily import run_daily
from revma.jobs.models import JobMark
from revma.ledger.actions import adjust_balance, record_payment, refund_credit, reverse_payment
from revma.ledger.balances import position_of
from revma.loyalty.members import join_loyalty
from revma.market.prices import market_on
from revma.market.publishing import publish_tea
from revma.metering.intervals import store_days
from revma.metering.readings import record_reading, replace_meter
from revma.payments.arrears.plans import agree_plan
from revma.payments.bank.importing import load_bank
from revma.payments.debits.collecting import collect_debits
from revma.pricing.facts import Counts
from revma.pricing.money import euros
from revma.pricing.period import DAY, Period, month_start
from revma.pricing.site import WITH_NIGHT, CustomerClass
from revma.sample.arrears import hand_over_last_year, prepare_arrears
from revma.sample.cases import open_cases
from revma.sample.changes import change_lives, needs_reading
from revma.sample.customers import know_customers
from revma.sample.grid import switch_three_homes
from revma.sample.groups import pay_as_a_group
from revma.sample.mail import add_mail_examples
from revma.sample.mandates import bring_and_amend
from revma.sample.market import mend_made_up_day, store_made_up_prices, store_made_up_uplift
from revma.sample.marks import make_up_marks
from revma.sample.operators import invoice_two_months
from revma.sample.people import counts_after, made_up_application, made_up_curves, made_up_iban
from revma.sample.public_body import PUBLIC_BODY, as_public_body, serve_public_body
from revma.sample.queue import mistyped_payment
from revma.sample.refunds import refund_overpayments
from revma.sample.remittances import name_a_second_municipality, remit
from revma.sample.statements import send_statements
from revma.sample.stationery import make_up_stationery
from revma.sample.supplier import found_made_up_supplier

MONTHS = 14
OPEN_MONTHS = 2
"""That have ended, and are left for the visitor to close."""
ACCOUNTS = 40
ISSUE_DAY = 3
EARLIEST = date(2026, 3, ISSUE_DAY)
"""The first day on which all the tariffs have been on sale for the whole story."""

# Who plays which part. Accounts are numbered as their names are; the first eight have the eight tariffs.
WITH_GAS, PAYS_LATE, SOCIAL, HOURLY_CLASS = 2, 4, 6, 13
CHANGES_TARIFF, MOVES_OUT, NEW_METER, MISREAD = 9, 10, 11, 14
STOPS_PAYING, PAYMENT_RETURNED, READS_BACKWARDS, USES_TOO_MUCH, AWAITS_LAST_READING = 17, 18, 19, 22, 25
PAYS_IN_INSTALMENTS, BRINGS_MANDATE = 23, 7
GROUPED = (27, 33, 34, 38)
OVERPAY = (12, 16, 21)

UNMATCHED = ((84_20, "ΡΕΥΜΑ ΣΠΙΤΙΟΥ"), (250_00, "ΔΥΟ ΛΟΓΑΡΙΑΣΜΟΙ ΡΕΥΜΑΤΟΣ"), (1_200_00, "ΕΝΟΙΚΙΟ ΑΠΟΘΗΚΗΣ"))


def play_story(*, today: date) -> Iterator[date]:
    """Fill an empty database, all or nothing, yielding each month as it is billed."""
    if today < EARLIEST:
        raise Refused(f"The demo needs a business date from {EARLIEST} on.")
    with transaction.atomic():
        found_made_up_supplier()
        yield from Story(today).play()


class Story:
    def __init__(self, today: date) -> None:
        self.today = today
        self.first_month = month_start(today, -MONTHS - (today.day < ISSUE_DAY))
        self.random = Random(1)
        self.accounts: dict[int, Account] = {}
        self.registers: dict[int, Counts] = {}

    def play(self) -> Iterator[date]:
        self._set_the_scene()
        for number in range(MONTHS):
            month = Period.month_of(month_start(self.first_month, number))
            issued_on = month.stop.replace(day=ISSUE_DAY)
            self._sign_up(number, month)
            self._incidents(number, month)
            change_lives(self.accounts, number, month)
            self._read_meters(number, month)
            run_daily(on=issued_on)
            for batch in plan_run(through=month.last_day, on=issued_on).batches.all():
                work_on(batch.pk)
            self._after_billing(number, month, issued_on)
            yield month.start
        self._open(replace(made_up_application(ACCOUNTS + 2, self.today, self.random), start=None))
        self._receive_unmatched_money()
        self._refund()
        agree_plan(
            account=self.accounts[PAYS_IN_INSTALMENTS],
            instalments=4,
            first_due=month_start(self.today, 1),
            on=self.today,
        )
        know_customers(self.accounts, self.accounts[MOVES_OUT], self.today)
        open_cases(self.accounts[PAYS_LATE], self.accounts[MISREAD], self.today)
        bring_and_amend(self.accounts[BRINGS_MANDATE], self.today)
        hand_over_last_year(self.today)
        switch_three_homes(ACCOUNTS + 101, self.today)
        run_daily(on=self.today)
        JobMark.advance("cycles", month.last_day)
        make_up_marks(self.today)
        invoice_two_months(month)
        add_mail_examples(self.today)
        send_statements(self.today)
        close_month(month=month_start(self.today, -OPEN_MONTHS - 1), on=self.today)
        remit(self.today)
        self._ask_for_approval()

    def _ask_for_approval(self) -> None:
        for subject in Subject:
            set_approval_limit(subject=subject, above=5_000_00 if subject == Subject.PAYMENTS else 200_00)
        credit = {"account": self.accounts[MISREAD], "amount": -350_00, "reason": "Αποζημίωση", "on": self.today}
        perform(all_actions()["adjust_balance"], credit, Caller("demo-operator", Act.Door.PAGE))

    def _set_the_scene(self) -> None:
        market = Period(month_start(self.first_month, -2), self.today + DAY)
        store_made_up_prices(market)
        mend_made_up_day(market.last_day)
        store_made_up_uplift(market)
        make_up_stationery(self.first_month, self.today)
        spring = Period.month_of(month_start(self.first_month, 5))
        Subsidy.objects.create(month=spring.start, customer_class="household", per_kwh=Decimal("0.015"))
        Promotion.objects.create(
            name="Μισό πάγιο (υποθετική προσφορά)",
            first_day=spring.start,
            last_day=spring.last_day,
            target=Promotion.Target.FIXED,
            value=50,
            is_percent=True,
            tariff_id="home-easy",
        )
        Rate.objects.create(name="round_total", valid_from=month_start(self.first_month, 8), value="yes")
        Rate.objects.create(name="round_total", valid_from=month_start(self.first_month, 10), value="no")

    def _sign_up(self, month_number: int, month: Period) -> None:
        """Most start in the first month; the others come later, so that contracts are always about to expire."""
        for number in range(1, ACCOUNTS + 1):
            if month_number != (0 if number <= 26 else 1 + (number - 27) % 7):
                continue
            start = month.start + timedelta(number % 3 * 6)
            application = replace(made_up_application(number, start, self.random), meter_number=f"DEMO{1000 + number}")
            if number == SOCIAL:
                application = replace(application, site=replace(application.site, social="B", vulnerable=True))
            if number == HOURLY_CLASS:
                application = replace(application, site=replace(application.site, customer_class=CustomerClass.HOURLY))
            if number == PUBLIC_BODY:
                application = as_public_body(application)
            account = self._open(application)
            if number % 2:
                join_loyalty(mobile=account.mobile, on=start)
            if number == WITH_GAS:
                start_gas(account=account, tax_id=application.tax_id, start=start + timedelta(40))

    def _open(self, application: Application) -> Account:
        account = apply_for_contract(application=application).account
        if application.start:
            number = int(application.name.rpartition(" ")[2])
            self.accounts[number], self.registers[number] = account, application.opening or Counts()
        return account

    def _incidents(self, number: int, month: Period) -> None:
        middle, accounts = month.start.replace(day=15), self.accounts
        if number == 1:
            name_a_second_municipality((accounts[each] for each in (1, 3, 4, 17, 18, 20, 21, 23)), month.start)
        elif number == 0:
            prepare_arrears(month)
        elif number == 2:
            for each in (1, 3, 5, 15, 20):
                mandate = request_mandate(account=accounts[each], iban=made_up_iban(each), on=month.start)
                confirm_mandate(mandate=mandate, on=middle)
        elif number == 4:
            change_tariff(account=accounts[CHANGES_TARIFF], tariff="home-index", start=middle)
        elif number == 6:
            replace_meter(account=accounts[NEW_METER], day=month.start, old=self.registers[NEW_METER], new=Counts())
            self.registers[NEW_METER] = Counts()
        elif number == 7:
            terminate_account(account=accounts[MOVES_OUT], last_day=month.last_day)
        elif number == 8:
            left = accounts[MOVES_OUT]
            arrival = made_up_application(ACCOUNTS + 1, month.start, self.random, "home-easy")
            self._open(replace(arrival, supply=left.supply.number, address="", site=site_of(left), opening=None))
            self.registers[ACCOUNTS + 1] = self.registers[MOVES_OUT]
            revoke_mandate(mandate=accounts[20].mandates.get(), on=middle, reason="Αίτημα του πελάτη")
        elif number == 11:
            for each in (1, 2, 3, 5):  # they choose the same tariff again, as their terms end
                contract = accounts[each].contracts.get()
                change_tariff(
                    account=accounts[each], tariff=contract.tariff_id, start=contract.period.stop, signed=middle
                )
        elif number == MONTHS - 1:
            terminate_account(account=accounts[AWAITS_LAST_READING], last_day=middle)

    def _read_meters(self, month_number: int, month: Period) -> None:
        """The operator reads most meters every other month, so that estimates and clearing bills alternate."""
        last = month_number == MONTHS - 1
        for number, account in self.accounts.items():
            if not (days := account.supplied & month):
                continue
            site = history_of(account).on(days.start)
            if site.interval_meter:
                store_days(list(made_up_curves(account.supply_id, site, days)))
                continue
            counts = self.registers[number] = counts_after(self.registers[number], site, days, self.random)
            if last and number == AWAITS_LAST_READING:
                self._record(account, days.last_day + 2 * DAY, counts)
            elif last and number in (READS_BACKWARDS, USES_TOO_MUCH):
                wrong = counts.day_wh // 10 if number == READS_BACKWARDS else counts.day_wh + 30_000_000
                self._record(account, days.last_day, replace(counts, day_wh=wrong // 1000 * 1000))
            elif number == MISREAD and month_number == 9:
                self._record(account, days.last_day, replace(counts, day_wh=counts.day_wh + 900_000))
            elif (
                month_number % 2 or number % 5 == 0 or days.last_day == account.last_day or needs_reading(account, days)
            ):
                self._record(account, days.last_day, counts)

    @staticmethod
    def _record(account: Account, day: date, counts: Counts) -> None:
        night_wh = counts.night_wh if history_of(account).on(day).category in WITH_NIGHT else None
        record_reading(account=account, day=day, day_wh=counts.day_wh, night_wh=night_wh)

    def _after_billing(self, number: int, month: Period, issued_on: date) -> None:
        serve_public_body(self.accounts, number, issued_on)
        if number == 9:
            account = self.accounts[MISREAD]
            self._record(account, month.last_day, self.registers[MISREAD])
            cancel_and_rebill(bill=account.bills.latest("pk"), reason="Λανθασμένη ένδειξη μετρητή", on=issued_on + DAY)
        if number in (3, MONTHS - 1) and (computed := market_on(issued_on).month(month.start)):
            publish_tea(month=month.start, eur_per_mwh=computed + Decimal("0.85"), on=min(issued_on + DAY, self.today))
        if number == 5:
            adjust_balance(account=self.accounts[1], amount=-1000, reason="Πίστωση καλής θέλησης", on=issued_on)
        debited = self._collect(month) if number == MONTHS - 2 else set()
        if number >= MONTHS - 3:
            debited |= pay_as_a_group((self.accounts[each] for each in GROUPED), issued_on, self.today)
        for each, account in self.accounts.items():
            if account.pk not in debited and (bill := account.bills.live().filter(cut_off=month.last_day).first()):
                self._settle(each, number, bill)

    def _settle(self, number: int, month_number: int, bill: Bill) -> None:
        late = number == PAYS_LATE and month_number % 3 == 1
        day = bill.due_on + timedelta(4 if late else -(number % 12))
        months_unpaid = {STOPS_PAYING: 4, PAYS_IN_INSTALMENTS: 3}.get(number, 0)
        if day > self.today or month_number >= MONTHS - months_unpaid:
            return
        owed = position_of(bill.account, day).balance
        if owed < 0 and bill.kind == "final":
            refund_credit(account=bill.account, amount=-owed, on=day)
        elif owed > 0:
            payment = record_payment(account=bill.account, amount=owed, on=day, reference=f"DEMO-{bill.sequence}")
            if number == PAYMENT_RETURNED and month_number == 6:
                reverse_payment(entry=payment, reason="Επιστροφή από την τράπεζα", on=day + 2 * DAY)

    def _collect(self, month: Period) -> set[int]:
        """One file of direct debits, of which the bank rejects one for lack of funds. Says whose they were."""
        due_on = self.accounts[1].bills.live().get(cut_off=month.last_day).due_on
        if not (collection := collect_debits(on=due_on - timedelta(6))):
            return set()
        rejected = collection.debits.latest("pk")
        status = _xml("OrgnlEndToEndId", rejected.end_to_end), _xml("TxSts", "RJCT"), _xml("StsRsnInf/Rsn/Cd", "AM04")
        _from_the_bank("pain.002", "CstmrPmtStsRpt", rejected.day, _xml("OrgnlPmtInfAndSts/TxInfAndSts", *status))
        paid = collection.debits.exclude(pk=rejected.pk)
        _notify(rejected.day, [(each.amount, _xml("Refs/EndToEndId", each.end_to_end)) for each in paid])
        return set(collection.debits.values_list("bill__account", flat=True))

    def _refund(self) -> None:
        day, entry, status = refund_overpayments([self.accounts[each] for each in OVERPAY], self.today)
        notice = _xml("Ntfctn", _xml("Acct/Id/IBAN", made_up_iban(0)), entry)
        _from_the_bank("camt.054", "BkToCstmrDbtCdtNtfctn", day, notice)
        _from_the_bank("pain.002", "CstmrPmtStsRpt", day, _xml("OrgnlPmtInfAndSts", status))

    def _receive_unmatched_money(self) -> None:
        mistyped = mistyped_payment(self.accounts[STOPS_PAYING], self.today)
        credits = [
            (amount, _xml("RltdPties/Dbtr/Nm", f"Δοκιμαστικός πληρωτής {number}") + _xml("RmtInf/Ustrd", text))
            for number, (amount, text) in enumerate((*UNMATCHED, mistyped), 1)
        ]
        _notify(self.today - DAY, credits)


def _xml(path: str, *content: object) -> str:
    text = "".join(map(str, content))
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>"
    return text


def _notify(day: date, credits: list[tuple[int, str]]) -> None:
    """The bank's notice of these amounts, each with its details."""
    booked = _xml("CdtDbtInd", "CRDT") + _xml("Sts", "BOOK") + _xml("BookgDt/Dt", day) + _xml("ValDt/Dt", day)
    entries = (
        _xml(
            "Ntry",
            f'<Amt Ccy="EUR">{euros(amount)}</Amt>{booked}',
            _xml("AcctSvcrRef", f"DEMO-{day:%y%m%d}-{number}"),
            _xml("NtryDtls/TxDtls", details),
        )
        for number, (amount, details) in enumerate(credits, 1)
    )
    notice = _xml("Ntfctn", _xml("Acct/Id/IBAN", made_up_iban(0)), *entries)
    _from_the_bank("camt.054", "BkToCstmrDbtCdtNtfctn", day, notice)


def _from_the_bank(message: str, root: str, day: date, content: str) -> None:
    body = _xml(root, _xml("GrpHdr/CreDtTm", f"{day}T18:00:00"), content)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"made-up-{message}-{day}.xml")
        path.write_text(f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{message}.001.03">{body}</Document>', "utf-8")
        run_import(load_bank, [path])

"""Certified readings in bulk, from the operator's files or another system."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from revma.contracts.accounts import account_on
from revma.contracts.columns import METER, SUPPLY, date_of, refuse, rows_of, with_accounts
from revma.contracts.details import histories, site_of
from revma.contracts.models import Account
from revma.contracts.two_ways import Marks, both_ways
from revma.core.bulk import among, collector_paused, insert_rows
from revma.core.events import record_many
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.core.tally import Tally
from revma.metering.models import Reading
from revma.metering.reading_checks import REGISTERS, Placed, weigh
from revma.metering.readings import alert_next_customer, already_billed, counts_for, reading_event
from revma.pricing.facts import Counts
from revma.pricing.holds import gettext_noop
from revma.pricing.money import watt_hours
from revma.tables import Column, Row, cells
from revma.tables.wording import Wording

COUNT = cells.number(minimum=0, maximum=999_999_999, places=3).then(watt_hours)
COUNT_WORDS = "ένδειξ- ενδ μέτρηση καταμέτρηση reading count"
DAY_WORDS = "ημέρας ημέρα ημερήσι- κανονικ- day"
NIGHT_WORDS = "νύχτ- νύκτ- νυχτ- μειωμέν- night"
REACTIVE_WORDS = "άεργ- kvarh reactive"
REGISTER_WORDS = f"{METER} ενέργειας ενεργού ενεργός ρεύματος χρέωσης ζώνης τιμολογίου register"
_LATEST = f"{REGISTER_WORDS} νέα τρέχουσα τελευταία παρούσα τελική πιστοποιημένη ΔΕΔΔΗΕ new current latest"
COLUMNS = (
    SUPPLY,
    date_of(f"ένδειξης μέτρησης καταμέτρησης λήψης {METER} τελευταίας τρέχουσας reading read"),
    Column(
        "day",
        COUNT,
        required=True,
        aliases=("day register", "reading", "ημέρα", "ένδειξη", "ένδειξη ημέρας"),
        unit="kWh",
        wording=Wording(COUNT_WORDS, may=f"{DAY_WORDS} {_LATEST}"),
    ),
    Column(
        "night",
        COUNT,
        aliases=("night register", "νύχτα", "ένδειξη νύχτας"),
        unit="kWh",
        wording=Wording(NIGHT_WORDS, may=f"{COUNT_WORDS} {_LATEST}"),
    ),
    Column(
        "reactive",
        COUNT,
        aliases=("kvarh", "άεργα", "ένδειξη αέργων"),
        unit="kvarh",
        wording=Wording(REACTIVE_WORDS, may=f"{COUNT_WORDS} {_LATEST} ενέργεια energy"),
    ),
)
COLUMN_OF = {"day_wh": "day", "night_wh": "night"}


def load_readings(paths: Sequence[Path], report: Report) -> None:
    for path in paths:
        store_readings(rows_of(path, both_ways(COLUMNS, REGISTERS), report.problems), report)


def store_readings(chunks: Iterable[list[Row]], report: Report) -> None:
    """Store one file's rows. A count that differs from the one stored for its day corrects it."""
    marks, report.read.wh_are = Marks(), _("on the registers")
    with closing(Tally()) as seen:
        for rows in chunks:
            with collector_paused():
                _store(_checked(weigh(_placed(rows), marks), seen, report), report)


def _placed(rows: list[Row]) -> list[Placed]:
    found = [(row, account_on(accounts, row["date"])) for row, accounts in with_accounts(rows)]
    changed = histories({account.pk for _row, account in found})
    return [Placed(row, account, changed.get(account.pk) or site_of(account)) for row, account in found]


def _checked(readings: list[Placed], seen: Tally, report: Report) -> list[tuple[Account, date, Counts]]:
    good = []
    days, total = (
        (each.row["date"] for each in readings),
        sum(each.row["day"] + (each.row["night"] or 0) for each in readings),
    )
    report.read.add(days, wh=total)
    for row, account, site in readings:
        try:
            counts = counts_for(account, row["day"], row["night"], row["reactive"], day=row["date"], site=site)
        except Refused as refusal:
            refuse(row, refusal, COLUMN_OF)
            continue
        key = f"{row['supply']} {row['date']}"
        if seen.add(f"{key} {counts.day_wh} {counts.night_wh} {counts.reactive_varh}") > 1:
            report.unchanged += 1
        elif seen.add(key) > 1:
            row.refuse("day", gettext_noop("an earlier row gives another reading for %(day)s"), day=row["date"])
        else:
            good.append((account, row["date"], counts))
    return good


def _store(readings: list[tuple[Account, date, Counts]], report: Report) -> None:
    supplies, days = {account.supply_id for account, _day, _counts in readings}, {day for _a, day, _c in readings}
    stored = defaultdict(list)
    for reading in Reading.objects.filter(among("supply_id", supplies), day__in=days, certified=True):
        stored[reading.supply_id, reading.day].append(reading)
    rows, events, replaced = [], [], {}
    for account, day, counts in readings:
        earlier = stored[account.supply_id, day]
        # Counts that were since corrected are an old file coming again, not a correction back to them.
        if any(reading.counts == counts for reading in earlier):
            report.unchanged += 1
            continue
        replaced.update({reading.pk: (account, day) for reading in earlier if not reading.replaced})
        rows.append((account.supply_id, day, counts.day_wh, counts.night_wh, counts.reactive_varh, True))
        events.append(("reading.corrected" if earlier else "reading.recorded", account.pk, day, reading_event(counts)))
    Reading.objects.filter(pk__in=replaced).update(replaced=True)
    insert_rows(Reading, ("supply_id", "day", "day_wh", "night_wh", "reactive_varh", "certified"), rows)
    record_many(events)
    report.added += len(rows) - len(replaced)
    report.changed += len(replaced)
    prefetch_related_objects([account for account, _day in replaced.values()], "standing")
    for account, day in replaced.values():
        if warning := already_billed(account, day):
            report.note(warning)
        if day == account.last_day and (warning := alert_next_customer(account.supply_id, day)):
            report.note(warning)

"""Each reader that Revma wrote itself, with small made-up files to start from. Importers are run as dry runs."""

import json
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from revma.contracts.identifiers import is_proved
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Supplier
from revma.core.importing import run_import
from revma.market.loading import load_prices, load_uplift
from revma.metering.intervals import load_intervals
from revma.payments.bank.bookings import Detail
from revma.payments.bank.hints import hints_in
from revma.payments.bank.importing import load_bank
from revma.payments.bank.matching import match_all
from revma.payments.debits.collecting import collect_debits
from revma.payments.models import BankLine
from revma.tables import BadCell, Column, cells, read_table
from revma.tables.xml import iter_elements, parse_xml
from tests.billing.running import steady_prices
from tests.fuzzing.shapes import MAIN, as_workbook, book, listed, zipped
from tests.making import open_account
from tests.market.files import QUARTER, a44, series
from tests.payments.files import IBAN, block, camt, entry, in_dias_wrapper, issue, pain002, rf, status, tag, tx

DAY = date(2026, 5, 14)
METER = "100000002"
COLUMNS = (
    Column("supply", cells.digits(), required=True),
    Column("date", cells.day(), required=True, aliases=("ημερομηνία",)),
    Column("amount", cells.number(0, 10**9, places=2), aliases=("ποσό",), unit="€"),
    Column("use", cells.number(0, 10**9), unit="kWh"),
    Column("note", cells.text()),
)


class Target(NamedTuple):
    read: Callable
    """Takes a path. It may raise `Refused`, `BadFile` or `BadCell`, and nothing else."""
    seeds: list
    wrap: Callable = bytes
    """Makes the file from what the fuzzer changes."""


def imported(load):
    return lambda path: run_import(load, [path], dry_run=True)


def load_table(paths, report):
    report.added = len(list(read_table(paths[0], COLUMNS, report.problems)))


def read_cell(kinds, path):
    """As text, and as the number that a workbook would give."""
    given, refusals = [path.read_bytes().decode(errors="replace")], []
    with suppress(ValueError):
        given += [number] if abs(number := float(given[0])) < float("inf") else []
    for cell in given:
        for kind, options in kinds:
            try:
                kind.parse(cell, **options)
            except BadCell as refusal:
                refusals.append(refusal)
    if len(refusals) == len(given) * len(kinds):
        raise refusals[0]


def read_xml(path):
    list(iter_elements(path, ["b", "c"]))
    parse_xml(path)


def read_codes(path):
    """Besides not failing, it must never match by a code that its check digits do not prove."""
    text = path.read_bytes().decode(errors="replace")
    match_all([(Detail(50_00, text=text), DAY)], "912340")
    for hint in hints_in([BankLine(amount=50_00, text=text[:500])]):
        assert "rf_code" not in hint.ground or is_proved(hint.fact[2:]), hint


def tabbed(*rows):
    return "\n".join("\t".join(map(str, row)) for row in rows)


def make_targets():
    """It fills the database with the few things that the seeds name."""
    Supplier.objects.update(name="Δείγμα", iban=IBAN, creditor_id="DE98ZZZ09999999999", rf_prefix="912340")
    steady_prices("2025-12-01", "2026-02-28")
    open_account("happy-hour-business-l", category="Γ21", interval_meter=True, supply=METER)
    account = open_account("maxi-business-1-save", category="Γ21")
    confirm_mandate(mandate=request_mandate(account=account, iban=IBAN, on=account.start), on=account.start)
    issue(account)
    targets = _tables() | _market() | _meters() | _banks(collect_debits(on=date(2026, 2, 18)).debits.get())
    return {
        name: target._replace(seeds=[each if isinstance(each, bytes) else each.encode() for each in target.seeds])
        for name, target in targets.items()
    }


def _tables():
    greek = 'Πληρωμές\nsupply;Ημερομηνία;Ποσό (€);note\n="1";31/01/2026;1.250,50;"δύο\nγραμμές"\nΣύνολο;;1.250,50;\n'
    english = "supply,date,amount,use (MWh)\r\n1,2026-01-31,5.10,0.25\r\n2,2026-02-01,7,1.5\r\n"
    shared = "".join(f"<si><t>{name}</t></si>" for name in ("supply", "date", "amount", "note"))
    formats = '<numFmts><numFmt numFmtId="164" formatCode="0.00 &quot;€&quot;"/></numFmts>'
    styles = f'{formats}<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs>'
    header = "".join(f'<c r="{column}1" t="s"><v>{place}</v></c>' for place, column in enumerate("ABCD"))
    row = '<c r="A2"><v>1</v></c><c r="B2" s="1"><v>46053</v></c><c r="C2" s="2"><f>2+3</f><v>5</v></c>'
    row += '<c r="D2" t="inlineStr"><is><r><t>a_x000A_b</t></r></is></c>'
    workbook = book(
        f'<row r="1">{header}</row><row r="2">{row}</row>',
        sharedStrings=f"<sst {MAIN}>{shared}</sst>",
        styles=f"<styleSheet {MAIN}>{styles}</styleSheet>",
    )
    numbers = [(cells.number(places=2), {"unit": "€"}), (cells.number(0, 10**9), {"unit": "kWh", "decimal_mark": ","})]
    dates = [(kind(), {}) for kind in (cells.day, cells.moment, cells.clock)]
    others = [(kind(), {}) for kind in (cells.text, cells.digits, cells.yes_no)]
    return {
        "csv": Target(imported(load_table), [english, *map(greek.encode, ("utf-8-sig", "cp1253", "utf-16"))]),
        "xlsx": Target(imported(load_table), [listed(workbook), zipped(listed(workbook).encode())], zipped),
        "cells": Target(partial(read_cell, others), ['="007"', "1,00000002E+08", "Ναι", "'=1"]),
        "dates": Target(partial(read_cell, dates), ["31/01/2026 2:15 μμ", "2026-01-31T14:15+02:00", "46053.5"]),
        "numbers": Target(partial(read_cell, numbers), ["-1.250,50 €", "(1,250.50)", "1,5 MWh", "1e3"]),
        "xml": Target(read_xml, ['<?xml version="1.0" encoding="UTF-8"?><a xmlns="x"><b c="1"><c>&amp;</c></b></a>']),
    }


def _market():
    prices, hours = imported(load_prices), range(1, 25)
    document = a44(series(DAY, {1: 80.5, 40: -3}), series(date(2026, 3, 29), {1: 5}, "PT60M"))
    plain = "start,eur_per_mwh\n2026-05-15 00:00,80.5\n2026-05-15 01:00,81\n"
    export = "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh)\n14/05/2026 00:00:00 - 14/05/2026 00:15:00,BZN|GR,80.5\n"
    header = "TARGET BIDDING_ZONE_DESCR SIDE_DESCR DDAY ASSET_DESCR CLASSIFICATION DELIVERY_DURATION SORT MCP"
    results = tabbed(
        [*header.split(), "TOTAL_TRADES", "VER"],
        *(["DAM", "Mainland Greece", "Buy", "20260514", "LOAD", "LV", 60, hour, 70 + hour, 900, 1] for hour in hours),
    )
    summary = tabbed(
        ["Day-Ahead Market"],
        ["14/05/2026", *hours],
        ["Market Clearing Price"],
        ["Greece Mainland", *(70 + hour for hour in hours)],
        ["LV LOAD", *[900] * 24],
    )
    uplift = tabbed(
        ["STARTDATE", "ENDDATE", *(f"Uplift Account {n} (€/MWh)" for n in (1, 2, 3))],
        *([start, start + QUARTER, 1.5, 2, 3] for start in (datetime(2026, 5, 14) + QUARTER * n for n in range(96))),
    )
    archive = listed({"2026/day.xml": document, "plain.csv": plain, "notes.pdf": "-"})
    return {
        "a44": Target(prices, [document]),
        "entsoe": Target(prices, [export, plain]),
        "henex": Target(prices, [results, summary], as_workbook),
        "imbabe": Target(imported(load_uplift), [uplift], as_workbook),
        "archives": Target(prices, [archive, zipped(archive.encode())], zipped),
    }


def _meters():
    times = ("00:15", "00:30", "00:45", "01:00")
    curves = [{"meterDate": f"14/05/2026 {time}", "consumption": "0.125"} for time in times]
    answer = {"curveSearchParameters": {"supplyNumber": METER, "classType": "active"}, "curves": curves}
    tables = [
        "supply,start,kwh\n" + "".join(f"{METER},2026-03-29T{time}+02:00,0.125\n" for time in times),
        "supply;start;kwh\n" + "".join(f"{METER};14/05/2026 {time};0,25\n" for time in times),
    ]
    return {
        "deddie": Target(imported(load_intervals), [json.dumps(answer)]),
        "intervals": Target(imported(load_intervals), tables),
    }


def _banks(debit):
    bank, code = imported(load_bank), rf(debit.bill.account)
    batch = entry("12.00", tx("5.00", code=code), tx("7.00", e2e=debit.end_to_end), ref="B1", batch=2)
    returned = entry("-5.00", tx(code=code, returned="MD06"), ref="R1", day="2026-02-11")
    balances = [
        tag("Bal", f'{tag("Tp/CdOrPrtry/Cd", kind)}<Amt Ccy="EUR">{amount}</Amt>{tag("CdtDbtInd", "CRDT")}{day}')
        for kind, amount, day in (("OPBD", 1, tag("Dt/Dt", "2026-02-10")), ("CLBD", 8, tag("Dt/Dt", "2026-02-11")))
    ]
    notice = camt(entry("9.00", batch=1, block=debit.block), kind="054")
    rejection = pain002(debit.collection, "PART", block(debit, "PART", status(debit, "RJCT", "AM04")))
    exports = [
        "Α/Α;Ημερομηνία;Αιτιολογία;Τοκισμός από;Αρ. συναλλαγής;Ποσό;Πρόσημο ποσού\n"
        f'1;10/02/2026;="{code}";10/02/2026;="T1";1.550,00;Π\n',
        "Νόμισμα: EUR\nΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΗΜ/ΝΙΑ ΑΞΙΑΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ;ΥΠΟΛΟΙΠΟ\n"
        f"10/02/2026;10/02/2026;{debit.end_to_end};5,00;6,00\n11/02/2026;11/02/2026;ΑΚΥΡΩΣΗ;-5,00;1,00\n",
    ]
    typed = [f"ΡΦ {code[2:12]} | {code[12:]}", f"Α 2026/1, {debit.end_to_end} {debit.mandate} ΠΑΡΟΧΗ {METER} {IBAN}"]
    return {
        "camt": Target(bank, [camt(*balances, batch, returned), in_dias_wrapper(notice)]),
        "pain002": Target(bank, [rejection, pain002(debit.collection, "RJCT", code="FF01")]),
        "exports": Target(bank, exports),
        "codes": Target(read_codes, typed),
    }

from dataclasses import replace
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from xlsxwriter import Workbook

from revma.pricing.hours import CET
from revma.tables import Column, TwoWays, cells
from revma.tables.titles import clock_named

KEY = Column("key", cells.digits(), required=True, aliases=("παροχή",))
AMOUNT = Column("amount", cells.number(places=2), required=True, aliases=("ποσό",), unit="€")
ENERGY = Column("kwh", cells.number(places=3), required=True, aliases=("κατανάλωση", "ενέργεια"), unit="kWh")
CURVE = replace(ENERGY, other_units=("kW",))
PRICE = Column("eur_per_mwh", cells.number(places=2), required=True, aliases=("τιμή (€/MWh)",), unit="€/MWh")
POWER = Column("kva", cells.number(places=2), aliases=("ισχύς",), unit="kVA")
VAT = Column("vat", cells.number(), aliases=("ΦΠΑ",), unit="%")
DUTY = Column("tap_rate", cells.number(0, 1, 8), unit="ratio")
FEE = Column("dt_rate", cells.number(), unit="€/m²/year")
ANNUAL = Column("annual_kwh", cells.number(), unit="kWh/year")


@pytest.mark.parametrize(
    ("column", "table", "expected"),
    [
        *[(ENERGY, f"{title}\n1;0,5", "500") for title in ("Ενέργεια (MWh)", "Ενέργεια MWh", "Ενέργεια σε ΜWh", "mwh")],
        (ENERGY, "Κατανάλωση [Wh]\n1;250", "0.25"),
        (ENERGY, "Κατανάλωση\n;MWh\n1;2", "2000"),
        (ENERGY, "Κατανάλωση\n1;1,5 MWh", "1500"),
        (ENERGY, "Κατανάλωση;Μονάδα\n1;2;MWh", "2000"),
        *[(ENERGY, f"Κατανάλωση;{title}\n1;2;MWh", "2000") for title in ("Μ.Μ.", "")],
        (ENERGY, "Ενέργεια (kvarh);Ενέργεια (kWh)\n1;7;2", "2"),
        *[(AMOUNT, f"{title}\n1;1250", "12.5") for title in ("Ποσό (λεπτά)", "Ποσό σε λεπτά", "amount_cents")],
        *[
            (AMOUNT, f"{title}\n1;1,2505", "1250.5")
            for title in ("Ποσό (χιλ. €)", "Ποσό € (χιλιάδες)", "amount (k€)", "amount (€ '000)", "amount (x1000)")
        ],
        (AMOUNT, "Ποσό (χιλ. €)\n1;1,250", "1250"),
        (AMOUNT, "Ποσό (€ με ΦΠΑ);Νόμισμα\n1;5 €;EUR", "5"),
        *[(PRICE, f"{title}\n1;0,12345", "123.45") for title in ("Τιμή €/kWh", "eur_per_kwh", "Τιμή (ευρώ ανά kWh)")],
        (PRICE, "Τιμή (λεπτά/kWh)\n1;12,3", "123"),
        (PRICE, "Τιμή;Currency;Unit\n1;0,1;EUR;kWh", "100"),
        (PRICE, "Τιμή (€)\n1;95", "95"),
        (VAT, "ΦΠΑ %\n1;6%", "6"),
        *[(DUTY, table, "0.00035") for table in ("tap_rate\n1;0,035%", "tap_rate\n1;0,35‰", "tap_rate ‰\n1;0,35")],
        (FEE, "dt_rate (€/τ.μ.)\n1;1,85 €", "1.85"),
        (ANNUAL, "annual_mwh\n1;4,2", "4200"),
    ],
)
def test_unit_is_converted_wherever_the_file_names_it(save, told, column, table, expected):
    found = told(save(f"key;{table}\n"), [KEY, column])
    assert ([row[column.name] for row in found.rows], found.problems) == ([Decimal(expected)], "")


@pytest.mark.parametrize(
    ("column", "table", "row"),
    [
        *[(ENERGY, f"Κατανάλωση ({unit})\n1;5", 1) for unit in ("kW", "kVAh", "MJ", "mWh", "kWh x 40", "kWh/μήνα")],
        *[(AMOUNT, f"{title}\n1;5", 1) for title in ("Ποσό %", "$ Ποσό", "amount_usd", "Ποσό ($) (καθαρό)")],
        *[(AMOUNT, f"Ποσό\n1;{cell}", 2) for cell in ("10%", "10 kWh", "$10")],
        (AMOUNT, "Ποσό (χιλ. €)\n1;5 €", 2),
        (AMOUNT, "Ποσό (λέβα)\n1;5", 1),
        (ENERGY, "Ενέργεια (mean power)\n1;5", 1),
        (ANNUAL, "annual_kwh (per month)\n1;5", 1),
        (AMOUNT, "Ποσό\n;USD\n1;5", 1),
        (AMOUNT, "Ποσό;Νόμισμα\n1;5;EUR\n2;5;USD", 3),
        (ENERGY, "Ενέργεια (MWh)\n;Wh\n1;5", 1),
        (ENERGY, "Ενέργεια\n1;5\nkey;Ενέργεια\n;MWh\n2;5", 4),
        (ENERGY, "Ενέργεια\n1;5\nkey;Ενέργεια (MWh)\n2;5", 3),
        (CURVE, "Ενέργεια\n1;5 kW\n2;5 kWh", 3),
        (CURVE, "Ενέργεια\n1;5 kW\n2;5", 3),
        *[(POWER, table, row) for table, row in (("Ισχύς (kW)\n1;8", 1), ("Ισχύς\n1;8 kW", 2))],
    ],
)
def test_unit_that_does_not_convert_is_refused_at_its_row(save, told, column, table, row):
    assert told(save(f"key;{table}\n"), [KEY, column]).problems.startswith(f"table.csv, row {row}, column")


def test_title_above_the_header_gives_the_unit_and_the_conversion_is_told(save, told):
    found = told(save("Ποσά σε χιλιάδες ευρώ\nkey;Ποσό\n1;2\n"), [KEY, AMOUNT])
    assert found.rows[0]["amount"] == 2000
    assert "Read as χιλιάδες ευρώ, and converted to €." in found.remarks
    assert "another unit" in told(save("All amounts in USD\nkey;Ποσό\n1;2\n"), [KEY, AMOUNT]).problems
    assert "“μικτό” in the header was not taken" in told(save("key;Ποσό (μικτό)\n1;2\n"), [KEY, AMOUNT]).remarks


@pytest.mark.parametrize(
    ("table", "values", "doubt"),
    [
        ("Κατανάλωση Μαρτίου 2026 (MWh)\n{}\n1;2;3;4", (2000, 3, 4), ""),
        ("Ταμείο 2, ποσά σε λεπτά\n{}\n1;2;3;400", (2, 3, 4), ""),
        ("Υποκατάστημα (ΝΟΚ)\n{}\n1;2;3;4\nΤα ποσά είναι σε ευρώ.", (2, 3, 4), ""),
        ("Τιμές σε MWh\n{}\n1;2;3;4", (2, 3, 4), "MWh"),
        ("Ποσά σε χιλιάδες\n{}\n1;2;3;4", (2, 3, 4), "χιλιάδες"),
        ("Διάρκεια κλήσης (σε λεπτά)\n{}\n1;2;3;4", (2, 3, 4), "λεπτά"),
        ("{}\n1;2;3;4\nAll amounts are in US dollars.", (2, 3, 4), "US dollars"),
        ("{}\n1;2;3;4\nAll times are in UTC.", (2, 3, 4), "names a clock"),
        ("{};Μονάδα\n1;2;3;4;MWh", (2, 3, 4), "Μονάδα: MWh"),
        ("{} (€, περσινό)\n1;2;3;4", (2, 3, 4), "περσινό"),
        ("{} (€ με ΦΠΑ)\n1;2;3;4", (2, 3, 4), ""),
        ("{};Ποσό 2\n1;2;3;4;5", (2, 3, 4), "Ποσό 2"),
    ],
)
def test_only_plain_words_convert_a_column_and_others_are_doubted(save, told, table, values, doubt):
    found = told(save(table.format("key;Κατανάλωση;annual_kwh;Ποσό") + "\n"), [KEY, ENERGY, ANNUAL, AMOUNT])
    assert ([tuple(row.values.values())[1:] for row in found.rows], found.problems) == ([values], "")
    assert doubt in found.doubts if doubt else not found.doubts


@pytest.mark.parametrize("title", ["Νόμισμα: GBP", "Currency;USD", "Account: 7;Currency:;CHF", "Ποσά σε δολάρια ΗΠΑ"])
def test_foreign_currency_above_the_header_is_refused(save, told, title):
    assert "another unit" in told(save(f"{title}\nkey;Ποσό\n1;2\n"), [KEY, AMOUNT]).problems


def test_number_past_its_limit_is_shown_as_converted(save, told):
    column = replace(ENERGY, kind=cells.number(0, 900))
    assert "“2” in MWh is 2000 kWh" in told(save("key;MWh\n1;2\n"), [KEY, column]).problems


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Οι ώρες είναι σε ώρα Κεντρικής Ευρώπης", (CET, True)),
        ("Time zone: GMT+1", (ZoneInfo("Etc/GMT-1"), True)),
        ("Τιμές Μαΐου (GMT)", (ZoneInfo("UTC"), False)),
        ("Εκτύπωση 4/5/2026 10:00 (ώρα Γκρίνουιτς)", None),
    ],
)
def test_clock_is_known_by_its_name(text, expected):
    assert clock_named(text) == expected


@pytest.mark.parametrize(
    ("table", "value", "units"),
    [
        ("Κατανάλωση (W)\n1;500", "0.5", {"kwh": "kW"}),
        ("Κατανάλωση\n1;2 MW", "2000", {"kwh": "kW"}),
        ("Κατανάλωση (kW);Κατανάλωση (Wh)\n1;4;1000", "1", {"kwh": "kWh"}),
        ("Κατανάλωση\n1;2", "2", {}),
    ],
)
def test_importer_learns_which_of_its_measures_the_file_uses(save, told, table, value, units):
    [row] = told(save(f"key;{table}\n"), [KEY, CURVE]).rows
    assert (row["kwh"], row.units) == (Decimal(value), units)


@pytest.mark.parametrize(
    ("column", "look", "stored", "expected"),
    [
        (VAT, "0%", 0.06, "6"),
        (VAT, '0"%"', 6, "6"),
        (DUTY, "0.000%", 0.00035, "0.00035"),
        (ENERGY, '0.0\\ "MWh"', 1.5, "1500"),
        (ENERGY, '0.0,"MWh"', 1500, "1500"),
        (AMOUNT, "#,##0.00\\ [$€-408];[Red]-#,##0.00\\ [$€-408]", 12.5, "12.5"),
        (AMOUNT, "0%", 0.1, None),
        (AMOUNT, "[$$-409]#,##0.00", 10, None),
        (POWER, '0 "kW"', 8, None),
    ],
)
def test_number_format_of_a_workbook_counts_as_a_unit(tmp_path, told, column, look, stored, expected):
    with Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["key", column.name])
        sheet.write_row(1, 0, [1, stored], book.add_format({"num_format": look}))
        sheet.write(1, 0, 1)
    found = told(tmp_path / "book.xlsx", [KEY, column])
    assert [row[column.name] for row in found.rows] == ([Decimal(expected)] if expected else [])
    assert ("unit or currency" in found.problems) == (not expected)


@pytest.mark.parametrize(
    ("column", "table", "expected"),
    [
        (AMOUNT, "key,amount\n1,1.250 €\n2,80 €", "1250"),
        (AMOUNT, "παροχή,ποσό\n1,€1.250", "1250"),
        (AMOUNT, "key;amount\n1;1.250\n2;80,5", "1250"),
        (AMOUNT, "key,amount\n1,1.250\n2,0.500", "1.25"),
        (AMOUNT, "key,amount\n1,1.250", None),
        (AMOUNT, "key,amount\n1,1.250 €\n2,80.50 €", None),
        (AMOUNT, "key;amount\n1;1,250 €", None),
        (ANNUAL, "key,annual_kwh\n1,4.200\n2,850", None),
        (ANNUAL, "παροχή,annual_kwh\n1,4.200", None),
    ],
)
def test_three_digits_after_a_mark_are_never_guessed(save, told, column, table, expected):
    found = told(save(table + "\n"), [KEY, column])
    assert {row.number: row[column.name] for row in found.rows}.get(2) == (expected and Decimal(expected))
    assert ("could mean" in found.problems) == (not expected)


def test_importer_can_have_both_values_of_a_count_to_choose_from(save, told):
    count = replace(ENERGY, kind=ENERGY.kind.then(lambda kwh: int(kwh * 1000)), both_ways=True)

    def first(table):
        return told(save(table), [KEY, count]).rows[0]["kwh"]

    greek, english = first("key;kwh\n1;15.512\n"), first("key,kwh\n1,15.512\n")
    assert greek == TwoWays(15_512_000, 15_512, None, greek.fault)
    assert "could mean 15512 or 15.5120" in str(greek.fault)
    assert english.likely == 15_512
    assert first("key;kwh\n1;15.512\n2;7,5\n") == 15_512_000

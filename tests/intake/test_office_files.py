"""Headers and numbers as offices write them."""

import pytest

from revma.contracts.models import Account
from revma.grid import answer_files
from revma.intake import change_files, contract_files, event_files
from revma.metering import reading_files
from revma.metering.models import Reading
from revma.payments import payment_files
from revma.sample.people import made_up_tax_id
from revma.tables.headers import find_header
from tests.commands import command, refusal

pytestmark = pytest.mark.django_db

HEADER = "Παροχή;ΑΦΜ;Πελάτης;Τιμολόγιο;Έναρξη;Κατηγορία;Ισχύς;Ετήσια κατανάλωση"
TITLES = {
    contract_files: {
        "supply": "Αρ. Παροχής ΔΕΔΔΗΕ|ΚΩΔΙΚΟΣ ΠΑΡΟΧΗΣ|Supply no.",
        "tax_id": "Α.Φ.Μ. πελάτη",
        "name": "Ονοματεπώνυμο / Επωνυμία|Επωνυμία πελάτη|Ονομ/νυμο|Customer name",
        "tariff": "Κωδικός τιμολογίου|Εμπορικό πρόγραμμα",
        "start": "Ημ/νία έναρξης σύμβασης|Έναρξη εκπροσώπησης|Ημερ. έναρξης ισχύος|startDate",
        "category": "Κατηγορία τιμολογίου",
        "kva": "Ισχύς παροχής (kVA)|Συμφ. ισχύς",
        "annual_kwh": "Εκτιμώμενη ετήσια κατανάλωση (kWh)|Κατανάλωση έτους|Ετήσια κατανάλωση ημέρας",
        "annual_night_kwh": "Ετήσια κατανάλωση νύχτας|Ετήσια κατανάλωση (νυχτερινή)",
        "signed": "Ημ. υπογραφής σύμβασης",
        "phases": "Αριθμός φάσεων",
        "class": "Κατηγορία χρήσης",
        "meter": "Τύπος μετρητή",
        "opening_day": "ΑΡΧΙΚΗ ΕΝΔΕΙΞΗ ΜΕΤΡΗΤΗ|Ένδειξη έναρξης (kWh)|Αρχ. ένδ. ημέρας|Opening reading",
        "opening_night": "Αρχική νυχτερινή ένδειξη|Αρχική ένδειξη (νύχτα)|Αρχική ένδειξη μειωμένης χρέωσης",
        "opening_reactive": "Αρχική ένδειξη άεργης ενέργειας (kvarh)",
        "address": "Δ/νση ακινήτου",
        "postal_address": "Διεύθυνση αποστολής λογαριασμού|Ταχ. Δ/νση",
        "tax_office": "Αρμόδια Δ.Ο.Υ.",
        "meter_number": "Σειριακός αριθμός μετρητή",
        "email": "E-mail πελάτη|Διεύθυνση email",
        "mobile": "Κιν. τηλέφωνο|Αριθμός κινητού",
        "language": "Γλώσσα επικοινωνίας",
        "cycle_day": "Ημέρα κύκλου τιμολόγησης",
        "vat_rate": "Ποσοστό Φ.Π.Α.",
        "vulnerable": "Ευάλωτος καταναλωτής (ΝΑΙ/ΟΧΙ)|Μητρώο ευάλωτων πελατών",
        "social": "Κατηγορία Κ.Ο.Τ.|Κοινωνικό Οικιακό Τιμολόγιο|Δικαιούχος KOT (Α/Β/Γ)",
        "social_limit_kwh": "Όριο κατανάλωσης ΚΟΤ",
        "area_m2": "Τετραγωνικά μέτρα|Επιφάνεια ακινήτου (τ.μ.)|Τ.Μ.",
        "dt_rate": "Συντελεστής δημοτικών τελών",
        "df_rate": "Συντ. Δ.Φ.",
        "zone_price": "Τιμή ζώνης ακινήτου",
        "age_factor": "Συντ. παλαιότητας",
        "tap_rate": "Συντ. Τ.Α.Π.",
        "ert_exempt": "Απαλλαγή από τέλος ΕΡΤ",
        "ert_reason": "Αιτία απαλλαγής ΕΡΤ",
        "efk_exempt": "Εξαίρεση από ΕΦΚ",
        "billed_through": "Τιμολογήθηκε μέχρι",
        "opening_balance": "Προηγούμενο υπόλοιπο (€)|Υπόλοιπο εκ μεταφοράς",
        "opening_due": "Ημερομηνία λήξης υπολοίπου",
        "guarantee_held": "Ποσό εγγύησης",
        "": "Μη ευάλωτος|Λήξη ΚΟΤ|Τελική ένδειξη|Ποσό ΦΠΑ|Ημερομηνία λήξης|Κωδικός πελάτη|Χρήστης",
    },
    change_files: {"date": "Ημερομηνία μεταβολής", "kva": "Νέα ισχύς", "": "Παλαιά ισχύς"},
    reading_files: {
        "date": "Ημ/νία καταμέτρησης|Ημερ. ένδειξης",
        "day": "Ένδειξη μετρητή|Τελευταία ένδειξη (kWh)|Ημερήσια ένδειξη",
        "night": "Νυχτερινή ένδειξη|Ένδειξη (νύχτα)",
        "reactive": "Άεργος ενέργεια",
        "": "Προηγούμενη ένδειξη|Κατανάλωση|Ημερομηνία προηγούμενης ένδειξης",
    },
    payment_files: {
        "date": "Ημερομηνία είσπραξης",
        "amount": "Καταβληθέν ποσό|Ποσό κατάθεσης (€)",
        "reference": "Αρ. απόδειξης",
        "": "Ποσό λογαριασμού|Ημερομηνία λήξης",
    },
    event_files: {"date": "Ημερομηνία γεγονότος", "event": "Είδος συμβάντος"},
    answer_files: {"request": "Αρ. αίτησης", "outcome": "Απάντηση ΔΕΔΔΗΕ", "cause": "Λόγος απόρριψης"},
}


def contract(number, rest):
    return f"30000000{number};{made_up_tax_id(number)};Δείγμα;home-easy;01/01/2026;Γ1;8;{rest}"


def test_a_title_finds_its_own_column_and_no_other():
    wrong = {}
    for importer, titles in TITLES.items():
        for name, title in ((name, each) for name, own in titles.items() for each in own.split("|")):
            header = find_header(iter([(1, [title])]), importer.COLUMNS)
            if (found := (" ".join(header.places), header.faults) if header else ("", [])) != (name, []):
                wrong[title] = found
    assert wrong == {}


def test_longer_titles_and_greek_letters_for_the_social_tariff_are_stored(table):
    header = f"{HEADER};Αρχική ένδειξη του μετρητή;Ευάλωτη πελάτισσα;Δικαιούχοι ΚΟΤ"
    rows = [contract(1, "3000;8100;Ναι;Β΄"), contract(2, "3000;9;όχι;ΚΟΤ Γ"), contract(3, "3000;0;;-")]
    assert "left out" not in command("import_contracts", table(header, *rows), "--strict")
    stored = Account.objects.order_by("pk").values_list("opening_day_wh", "vulnerable", "social")
    assert list(stored) == [(8_100_000, True, "B"), (9000, False, "C"), (0, False, "")]


@pytest.mark.parametrize(
    ("title", "column"),
    [("Ένδειξη παλαιού παρόχου", "opening_day"), ("Ευάλοτος πελάτης", "vulnerable"), ("Απόφαση για ΚΟΤ", "social")],
)
def test_an_unused_title_is_doubted_if_it_resembles_a_column_that_the_file_lacks(table, title, column):
    file = table(f"{HEADER};{title}", contract(1, "3000;1"))
    assert f"“{title}” was left out, but looks like “{column}”" in refusal("import_contracts", file, "--strict")
    assert "1 added" in command("import_contracts", table(f"{HEADER};{title}", contract(1, "3000;")), "--strict")
    both = table(f"{HEADER};{title};{column}", contract(2, "3000;1;0"))
    assert f"left out of in.csv: “{title}”" in command("import_contracts", both, "--strict")


@pytest.mark.parametrize(
    ("opening", "delimiter", "written", "kwh"),
    [
        (8100, ";", ("8.420", "8.700"), [8420, 8700]),
        (8100, ",", ("8.420", "8.700"), [8420, 8700]),
        (8100, ";", ("8,420", "8,700"), [8420, 8700]),
        (12, ";", ("18.420", "118.700"), [18.42, 118.7]),
        (0, ";", ("980", "1.250"), [980, 1250]),
        (0, ";", ("48.420", "48700"), [48420, 48700]),
        (0, ";", ("1.250", "1600"), None),
        (0, ",", ("312.125", "612.125"), [312.125, 612.125]),
        (1, ";", ("1.250", "1.400"), None),
        (0, ";", ("48.420", "48.700"), None),
        (900_000, ";", ("8.420", "8.700"), None),
    ],
)
def test_a_count_that_reads_two_ways_is_settled_by_its_neighbours_or_refused(table, opening, delimiter, written, kwh):
    command("import_contracts", table(f"{HEADER};opening_day", contract(1, f"3000;{opening}")))
    rows = [("supply", "date", "day"), *zip(["300000001"] * 2, ("31/01/2026", "28/02/2026"), written, strict=True)]
    file = table(*map(delimiter.join, rows))
    if kwh:
        command("import_readings", file, *["--strict"] * (kwh[0] - opening < 2000))
        assert [each.day_wh / 1000 for each in Reading.objects.order_by("day")] == kwh
    else:
        assert f"row 2, column day: “{written[0]}” could mean" in refusal("import_readings", file)


def test_a_sure_count_settles_another_meters_and_the_delimiter_alone_is_doubted(table):
    command("import_contracts", table(f"{HEADER};opening_day", contract(1, "9000;0"), contract(2, "3000;8100")))
    rows = ["supply,date,day", "300000001,2026-01-31,1.050", "300000002,2026-01-31,8.420"]
    assert "was read as 1.05, but could mean 1050" in refusal("import_readings", table(*rows[:2]), "--strict")
    assert "“8.420” was read as 8420" in command("import_readings", table(*rows), "--strict")
    assert sorted(Reading.objects.values_list("day_wh", flat=True)) == [1_050_000, 8_420_000]


def test_a_years_use_shows_how_a_file_of_contracts_writes_its_thousands(table):
    header = f"{HEADER};Αρχική ένδειξη"
    assert "“8.100” could mean" in refusal("import_contracts", table(header, contract(1, "3000;8.100")))
    command("import_contracts", table(header, contract(1, "900;8.100"), contract(2, "4.200;77")), "--strict")
    command("import_changes", table("supply;date;annual_kwh", "300000001;01/02/2026;5.100"), "--strict")
    stored = Account.objects.order_by("pk").values_list("annual_day_wh", "opening_day_wh")
    assert list(stored) == [(5_100_000, 8_100_000), (4_200_000, 77_000)]


def test_payments_with_thousands_and_a_last_row_of_their_sum(table):
    command("import_contracts", table(HEADER, contract(1, "9000")))
    rows = ["Παροχή,Ημερομηνία,Ποσό", "300000001,03/02/2026,2.100 €", "300000001,04/02/2026,45 €"]
    assert "Read: 2 rows, 2 days (2026-02-03 to 2026-02-04), 2145.00 €." in command("import_payments", table(*rows))
    rows = ["Παροχή;Ημερομηνία;Ποσό", "300000001;05/02/2026;70,10", "300000001;06/02/2026;1.030,00"]
    assert "row 4" in refusal("import_payments", table(*rows, ";;99,00"))
    assert "2 added" in command("import_payments", table(*rows, ";;1.100,10"), "--strict")
    paid = Account.objects.get().entries.order_by("day").values_list("amount", flat=True)
    assert list(paid) == [-210_000, -4500, -7010, -103_000]

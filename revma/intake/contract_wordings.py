"""How offices title the columns of contracts, beyond the names that the manual lists."""

from revma.contracts.columns import CUSTOMER, DATE_WORDS, METER, NUMBER
from revma.metering.reading_files import COUNT_WORDS, DAY_WORDS, NIGHT_WORDS, REACTIVE_WORDS, REGISTER_WORDS
from revma.tables.wording import Wording

_SUPPLY = "παροχ- supply"
_CONTRACT = "σύμβασ- συμβολα- contract"
_OPENING = "αρχικ- αρχ έναρξ- εκκίνησ- πρώτη παραλαβ- opening initial start starting first"
_ANNUAL = "ετήσι- ετησ έτους έτος annual yearly year"
_USE = "κατανάλωσ- καταν kwh ενέργει- consumption use usage"
_EXPECTED = "εκτιμώμεν- εκτίμησ- προβλεπόμεν- δηλωθείσ- δηλωμέν- μέση ανά estimated expected declared per"
_RATE = "συντελεστ- συντ ποσοστ- rate percent"
_EXEMPT = "απαλλαγ- απαλλάσσ- εξαίρεσ- exempt-"
_SOCIAL = "ΚΟΤ κοινωνικ- social"
_ADDRESS = "διεύθυνσ- νση δνση διευθ address"
_BALANCE = "υπόλοιπ- υπολ οφειλ- balance"
_BROUGHT = f"{_OPENING} προηγούμεν- παλαι- μεταφορ- μεταφερόμεν- previous brought forward"

FIRST_NAME = Wording("όνομα name", may=f"{CUSTOMER} μικρό first given")
SURNAME = Wording("επώνυμο επίθετο surname lastname last family", may=f"{CUSTOMER} name")

WORDINGS = {
    "name": Wording(
        "όνομα ονοματεπώνυμ- ονομ ονομασία επωνυμ- name", may=f"{CUSTOMER} επώνυμο νυμο και ή πλήρ- εταιρ- full company"
    ),
    "tariff": Wording(
        "τιμολόγι- πρόγραμμ- προϊόν- tariff product",
        may=f"κωδικ- κωδ εμπορικ- προμήθει- ρεύματος {_CONTRACT} {CUSTOMER} code",
    ),
    "start": Wording(
        "έναρξ- ενεργοποίησ- start",
        may=f"{DATE_WORDS} {_CONTRACT} {_SUPPLY} προμήθει- εκπροσώπησ- ισχύος ηλεκτροδότησ-",
    ),
    "category": Wording("κατηγορ- κατ category", may=f"{_SUPPLY} τιμολογ- κατανάλωσ- σύνδεσ- tariff"),
    "kva": Wording("ισχύς ισχύος kva power", may=f"{_SUPPLY} {_CONTRACT} συμφ- συμβατικ- σύνδεσ- agreed contracted"),
    "annual_kwh": Wording(_ANNUAL, _USE, may=f"{_EXPECTED} {DAY_WORDS}"),
    "annual_night_kwh": Wording(NIGHT_WORDS, _ANNUAL, may=f"{_USE} {_EXPECTED}"),
    "signed": Wording("υπογραφ- σύναψ- signed signing signature", may=f"{DATE_WORDS} {_CONTRACT} on"),
    "phases": Wording(
        "φάση φάσεις φάσεων phase phases", may=f"{NUMBER} {_SUPPLY} πλήθος 1 3", hints="τριφασικ- μονοφασικ-"
    ),
    "class": Wording("χρήση χρήσης κλάση class", may=f"{CUSTOMER} {_SUPPLY} είδος τύπος κατηγορία ακινήτου ρεύματος"),
    "meter": Wording(METER, "τύπος είδος type kind", hints="έξυπν- τηλεμέτρησ- τηλεμετρ- smart"),
    "opening_day": Wording(_OPENING, f"{COUNT_WORDS} {METER}", may=f"{DAY_WORDS} {REGISTER_WORDS}", hints=COUNT_WORDS),
    "opening_night": Wording(_OPENING, NIGHT_WORDS, may=f"{COUNT_WORDS} {REGISTER_WORDS}", hints=NIGHT_WORDS),
    "opening_reactive": Wording(_OPENING, REACTIVE_WORDS, may=f"{COUNT_WORDS} {REGISTER_WORDS}", hints=REACTIVE_WORDS),
    "address": Wording(_ADDRESS, may=f"δ {_SUPPLY} ακινήτου εγκατάστασ- κατανάλωσ- site", hints="οδός street"),
    "postal_address": Wording(
        _ADDRESS,
        "ταχυδρομικ- ταχ αλληλογραφ- αποστολ- επικοινων- postal mailing billing",
        may=f"δ {CUSTOMER} λογαριασμ-",
    ),
    "tax_office": Wording("ΔΟΥ εφορία doy", may=f"{CUSTOMER} αρμόδια"),
    "meter_number": Wording(METER, f"{NUMBER} σειριακ- serial id"),
    "email": Wording(
        "email mail μέιλ", may=f"e {CUSTOMER} {_ADDRESS} επικοινων- αποστολ- λογαριασμ- contact", hints="ηλεκτρονικ-"
    ),
    "mobile": Wording("κινητ- κιν mobile cell", may=f"{CUSTOMER} {NUMBER} τηλ- επικοινων- phone"),
    "language": Wording("γλώσσ- language", may=f"{CUSTOMER} επικοινων- λογαριασμ- προτίμησ- preferred"),
    "cycle_day": Wording(
        "κύκλ- cycle", "ημέρα μέρα day", may="τιμολόγησ- χρέωσ- έκδοσ- billing", hints="κύκλου κύκλος cycle"
    ),
    "vat_rate": Wording("ΦΠΑ vat", may=_RATE),
    "vulnerable": Wording("ευάλωτ- ευπαθ- vulnerab-", may=f"{CUSTOMER} μητρώ- ένταξη ομάδα νοικοκυριό οικιακ- is"),
    "social": Wording(
        _SOCIAL, may=f"{CUSTOMER} δικαιούχ- κατηγορ- κατ ένταξη τύπος οικιακ- τιμολόγι- tariff category α β γ b c"
    ),
    "social_limit_kwh": Wording(_SOCIAL, "όριο limit", may=f"{_USE} τετραμήνου τετραμηνιαίο tariff"),
    "area_m2": Wording("εμβαδ- τετραγωνικ- επιφάνει- ΤΜ m2 area sqm", may="μέτρα ακινήτου κατοικίας χώρου floor"),
    "dt_rate": Wording("ΔΤ dt τελών τέλη", _RATE, may="δημοτικ-", hints="ΔΤ"),
    "df_rate": Wording("ΔΦ df φόρου φόρος", _RATE, may="δημοτικ-", hints="ΔΦ"),
    "zone_price": Wording("τιμή price", "ζώνης zone", may="ακινήτου ΤΑΠ"),
    "age_factor": Wording("παλαιότητ- παλαιοτ age", f"{_RATE} factor", may="ακινήτου", hints="παλαιότητ-"),
    "tap_rate": Wording("ΤΑΠ tap", _RATE, hints="ΤΑΠ"),
    "tta_rate": Wording("ΤΤΑ tta", _RATE, hints="ΤΤΑ"),
    "municipality": Wording("δήμος δήμου ΟΤΑ municipality", "κωδικ- κωδ code", hints="δήμος δήμου"),
    "ert_exempt": Wording("ΕΡΤ ert", _EXEMPT, may="τέλος τέλους ανταποδοτικ- from", hints="ΕΡΤ"),
    "ert_reason": Wording("ΕΡΤ ert", "λόγος αιτία αιτιολογία reason", may=f"{_EXEMPT} τέλους"),
    "efk_exempt": Wording("ΕΦΚ efk excise", _EXEMPT, may="from", hints="ΕΦΚ"),
    "billed_through": Wording(
        "τιμολογημέν- τιμολογήθηκε τιμολόγησ- χρεωμέν- billed",
        "έως μέχρι ως through until to",
        may=f"{DATE_WORDS} και up",
    ),
    "opening_balance": Wording(_BALANCE, _BROUGHT, may=f"{CUSTOMER} λογαριασμ- ποσό εκ", hints=_BALANCE),
    "opening_due": Wording("λήξη λήξης προθεσμία due", f"{_BALANCE} opening", may=f"{DATE_WORDS} {_BROUGHT} πληρωμής"),
    "guarantee_held": Wording(
        "εγγύησ- guarantee deposit",
        may=f"{CUSTOMER} ποσό καταβληθείσα καταβλημένη held paid amount",
        hints="προκαταβολ-",
    ),
}

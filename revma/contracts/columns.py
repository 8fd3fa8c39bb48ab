"""The columns that name an account in every table that users import."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from revma.contracts import identifiers
from revma.contracts.accounts import accounts_by_supply
from revma.contracts.models import Account
from revma.core.bulk import chunks
from revma.core.refusals import Refused
from revma.pricing.holds import gettext_noop
from revma.tables import Column, Row, cells, read_table
from revma.tables.problems import Problems
from revma.tables.wording import Wording

ROWS_AT_A_TIME = 2000

# Words of which columns' titles are made, as `Wording` takes them.
NUMBER = "αριθμός αριθμ αρ νο no nr number"
CUSTOMER = "πελάτ- πελ καταναλωτ- συμβαλλόμεν- customer client"
METER = "μετρητ- meter"
DATE_WORDS = "ημερομηνία ημερομ ημερ ημ νία ημνία date"

SUPPLY = Column(
    "supply",
    cells.digits().then(identifiers.supply_number),
    required=True,
    aliases=("supply number", "παροχή", "αριθμός παροχής", "αρ. παροχής"),
    wording=Wording("παροχή παροχής supply", may=f"{NUMBER} {CUSTOMER} κωδικός κωδ ρεύματος ΔΕΔΔΗΕ point id"),
)
DATE = Column("date", cells.day(), required=True, aliases=("ημερομηνία", "ημ/νία"))
TAX_ID = cells.digits(pad_to=9).then(identifiers.tax_id)
TAX_ID_ALIASES = ("ΑΦΜ", "Α.Φ.Μ.", "AFM", "vat number")
TAX_ID_WORDING = Wording("ΑΦΜ afm tin", may=f"{CUSTOMER} {NUMBER} πληρωτή καταθέτη οφειλέτη", hints="φορολογικού")


def date_of(words: str) -> Column:
    """The column `date`, whose title may say with these words what it is the date of."""
    return replace(DATE, wording=Wording(DATE_WORDS, may=words))


def rows_of(path: Path, columns: Sequence[Column], problems: Problems) -> Iterator[list[Row]]:
    return chunks(read_table(path, columns, problems), ROWS_AT_A_TIME)


def with_accounts(rows: Iterable[Row], only: Sequence[str] = ()) -> list[tuple[Row, list[Account]]]:
    """Each row with the accounts at its supply point, in one query. A row for an unknown one is refused."""
    rows = list(rows)
    accounts, found = accounts_by_supply((row["supply"] for row in rows), only), []
    for row in rows:
        if row["supply"] in accounts:
            found.append((row, accounts[row["supply"]]))
        else:
            row.refuse("supply", gettext_noop("there is no supply point %(number)s"), number=row["supply"])
    return found


def refuse(row: Row, refusal: Refused, column_of: Mapping[str, str] | None = None) -> None:
    """Report an action's refusal at its row, and at the column that its field came from."""
    row.refuse(_column(row, refusal.field or "", column_of), "%(cause)s", cause=refusal)


def doubt(row: Row, doubts: Iterable[tuple[str, str]], column_of: Mapping[str, str] | None = None) -> None:
    """Likewise for what is doubted of some fields. An empty text is no doubt."""
    for field, text in doubts:
        if text:
            row.doubt(_column(row, field, column_of), "%(cause)s", cause=text)


def _column(row: Row, field: str, column_of: Mapping[str, str] | None) -> str:
    column = (column_of or {}).get(field, field)
    return column if column in row.values else ""

"""The columns that name an account in every table that users import."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from revma.contracts import identifiers
from revma.contracts.accounts import accounts_by_supply
from revma.contracts.models import Account
from revma.core.bulk import chunks
from revma.core.refusals import Refused
from revma.pricing.holds import gettext_noop
from revma.tables import Column, Row, cells, read_table
from revma.tables.problems import Problems

ROWS_AT_A_TIME = 2000

SUPPLY = Column(
    "supply",
    cells.digits().then(identifiers.supply_number),
    required=True,
    aliases=("supply number", "παροχή", "αριθμός παροχής", "αρ. παροχής"),
)
DATE = Column("date", cells.day(), required=True, aliases=("ημερομηνία", "ημ/νία"))
TAX_ID = cells.digits(pad_to=9).then(identifiers.tax_id)
TAX_ID_ALIASES = ("ΑΦΜ", "Α.Φ.Μ.", "AFM", "vat number")


def rows_of(path: Path, columns: Sequence[Column], problems: Problems) -> Iterator[list[Row]]:
    return chunks(read_table(path, columns, problems), ROWS_AT_A_TIME)


def with_accounts(rows: Iterable[Row]) -> list[tuple[Row, list[Account]]]:
    """Each row with the accounts at its supply point, in one query. A row for an unknown one is refused."""
    rows = list(rows)
    accounts, found = accounts_by_supply(row["supply"] for row in rows), []
    for row in rows:
        if row["supply"] in accounts:
            found.append((row, accounts[row["supply"]]))
        else:
            row.refuse("supply", gettext_noop("there is no supply point %(number)s"), number=row["supply"])
    return found


def refuse(row: Row, refusal: Refused, column_of: Mapping[str, str] | None = None) -> None:
    """Report an action's refusal at its row, and at the column that its field came from."""
    column = (column_of or {}).get(refusal.field or "", refusal.field or "")
    row.refuse(column if column in row.values else "", "%(cause)s", cause=refusal)

"""The file that says which myDATA codes a bill's lines are reported under."""

import tomllib
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Self

from django.conf import settings
from django.utils.translation import gettext as _
from pydantic import Field, ValidationError, field_validator, model_validator

from revma.core.refusals import Refused
from revma.pricing.lines import Code
from revma.pricing.schema import Table

SHIPPED = Path(__file__).with_name("mapping.toml")

DocumentType = Annotated[str, Field(pattern=r"^[0-9]{1,2}(\.[0-9]{1,2})?$")]
IncomeType = Annotated[str, Field(pattern=r"^E3_[0-9]{3}(_[0-9]{3})?$")]
VatCategory = Annotated[int, Field(ge=1, le=10)]


def vat_part(code: str) -> str | None:
    """The `detail` of the VAT line that falls on lines of this code; None if they bear no VAT."""
    return Code(code).vat_part


class Documents(Table):
    business: DocumentType
    business_credit: DocumentType
    retail: DocumentType
    retail_credit: DocumentType
    payment_method: Annotated[int, Field(ge=1, le=8)]
    assumed: bool = False


class Vat(Table):
    by_percent: dict[Decimal, VatCategory]
    none: VatCategory
    assumed: bool = False


class RowCodes(Table):
    comment: Annotated[str, Field(max_length=100, pattern=r"^[^\x00-\x1f]*$")]
    lines: Annotated[tuple[Code, ...], Field(min_length=1)]
    category: Annotated[str, Field(pattern=r"^category1_([1-9]|10|95)$")]
    business_income: IncomeType | None = None
    retail_income: IncomeType | None = None
    other_taxes_category: Annotated[int, Field(ge=1, le=30)] | None = None
    assumed: bool = False

    @model_validator(mode="after")
    def _bears_vat_alike(self) -> Self:
        if len(set(map(vat_part, self.lines))) > 1:
            raise ValueError("supply charges, regulated charges, ΕΦΚ and lines without VAT cannot share a row")
        return self


class Mapping(Table):
    documents: Documents
    vat: Vat
    rows: dict[str, RowCodes]

    @field_validator("rows")
    @classmethod
    def _tta_follows_tap(cls, rows: dict[str, RowCodes]) -> dict[str, RowCodes]:
        """A file that does not place ΤΤΑ reports it with the charge that it replaces."""
        if any(Code.TTA in row.lines for row in rows.values()):
            return rows
        return {
            name: row.model_copy(update={"lines": (*row.lines, Code.TTA)}) if Code.TAP in row.lines else row
            for name, row in rows.items()
        }

    @model_validator(mode="after")
    def _places_every_line_once(self) -> Self:
        placed = Counter(code for row in self.rows.values() for code in row.lines)
        if wrong := [code.value for code in Code if placed[code] != (code is not Code.VAT)]:
            raise ValueError(f"every line but vat must be in exactly one row; see {', '.join(wrong)}")
        return self

    @property
    def still_assumed(self) -> list[str]:
        tables: dict[str, Documents | Vat | RowCodes] = {"documents": self.documents, "vat": self.vat}
        tables |= {f"rows.{name}": row for name, row in self.rows.items()}
        return [name for name, table in tables.items() if table.assumed]


def current_mapping() -> Mapping:
    path = Path(settings.REVMA_MYDATA_MAPPING or SHIPPED)
    try:
        return Mapping.model_validate(tomllib.loads(_text_of(path.read_bytes())))
    except OSError as error:
        cause = str(error.strerror)
    except ValidationError as error:
        cause = "; ".join(
            f"{'.'.join(map(str, each['loc'])) or 'rows'}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
    except ValueError as error:
        cause = str(error)
    raise Refused(_("The myDATA mapping %(path)s cannot be used: %(cause)s") % {"path": path, "cause": cause})


def _text_of(content: bytes) -> str:
    """In any encoding that a Greek Windows editor saves."""
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1253")

"""The mapping, which says which myDATA codes a bill's lines are reported under."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from django.conf import settings
from django.utils.translation import gettext as _
from pydantic import Field, ValidationError, field_validator, model_validator

from revma.core.refusals import Refused
from revma.documents.models.codes import MappingVersion
from revma.documents.mydata.allowed import EXEMPT, INCOMES, OTHER_REASON, TYPES, VAT_CATEGORIES
from revma.pricing.lines import Code
from revma.pricing.schema import Table

SHIPPED = Path(__file__).with_name("mapping.toml")

DocumentType = Annotated[str, Field(pattern=r"^[0-9]{1,2}(\.[0-9]{1,2})?$")]
IncomeType = Annotated[str, Field(pattern=r"^E3_[0-9]{3}(_[0-9]{3})?$")]
VatCategory = Annotated[int, Field(ge=1, le=10)]
Exemption = Annotated[int, Field(ge=1, le=31)]
_PRINTABLE = r"^[^\x00-\x1f\x7f\uFFFE\uFFFF]*$"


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
    exemption: Exemption | None = None
    """Why a row bears no VAT, unless the row says so itself."""
    assumed: bool = False


class RowCodes(Table):
    comment: Annotated[str, Field(max_length=100, pattern=_PRINTABLE)]
    lines: Annotated[tuple[Code, ...], Field(min_length=1)]
    category: Annotated[str, Field(pattern=r"^category1_([1-9]|10|95)$")]
    business_income: IncomeType | None = None
    retail_income: IncomeType | None = None
    other_taxes_category: Annotated[int, Field(ge=1, le=30)] | None = None
    exemption: Exemption | None = None
    assumed: bool = False

    @model_validator(mode="after")
    def _bears_vat_alike(self) -> Self:
        if len(set(map(vat_part, self.lines))) > 1:
            raise ValueError("supply charges, regulated charges, ΕΦΚ and lines without VAT cannot share a row")
        return self


class Mapping(Table):
    documents: Documents
    vat: Vat
    rows: dict[Annotated[str, Field(pattern=_PRINTABLE)], RowCodes]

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


def saved_version() -> MappingVersion | None:
    return MappingVersion.objects.filter(saved_by_staff=True).order_by("pk").last()


def current_mapping() -> Mapping:
    """The last that staff saved, or else the file that the settings name, or else the shipped one."""
    if saved := saved_version():
        return stored_mapping(saved.text)
    path = Path(settings.REVMA_MYDATA_MAPPING or SHIPPED)
    try:
        return expect_allowed(_brought_up_to_date(read_mapping(path.read_bytes())))
    except (OSError, Refused) as error:
        cause = error.strerror if isinstance(error, OSError) else error
    raise Refused(_("The myDATA mapping %(path)s cannot be used: %(cause)s") % {"path": path, "cause": cause})


def read_mapping(content: bytes) -> Mapping:
    try:
        return mapping_of(tomllib.loads(_text_of(content)))
    except (ValueError, RecursionError) as error:
        raise Refused(str(error)) from None


def mapping_of(tables: dict[str, Any]) -> Mapping:
    try:
        return Mapping.model_validate(tables)
    except ValidationError as error:
        causes = (
            f"{'.'.join(map(str, each['loc'])) or 'rows'}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise Refused("; ".join(causes)) from None


@lru_cache(maxsize=32)
def stored_mapping(text: str) -> Mapping:
    """A line code that Revma has gained since it was stored goes with its neighbour in the shipped mapping."""
    tables = tomllib.loads(text)
    row_of = {code: row["lines"] for row in tables["rows"].values() for code in row["lines"]}
    for name, shipped in read_mapping(SHIPPED.read_bytes()).rows.items():
        if not (known := [row_of[code] for code in shipped.lines if code in row_of]):
            tables["rows"].setdefault(name, shipped)
        else:
            known[0].extend(code for code in shipped.lines if code not in row_of)
    return mapping_of(tables)


def as_toml(mapping: Mapping) -> str:
    def written(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{written(key)} = {written(each)}" for key, each in value.items()) + " }"
        return json.dumps(value, ensure_ascii=False)

    def table(name: str, values: Table) -> str:
        pairs = values.model_dump(mode="json", exclude_defaults=True).items()
        return f"[{name}]\n" + "".join(f"{key} = {written(value)}\n" for key, value in pairs)

    tables = [table("documents", mapping.documents), table("vat", mapping.vat)]
    for name, row in mapping.rows.items():
        tables.append(table(f"rows.{name if re.fullmatch('[A-Za-z0-9_-]+', name) else written(name)}", row))
    return "\n".join(tables)


def expect_allowed(mapping: Mapping) -> Mapping:
    if faults := list(_faults(mapping)):
        raise Refused(" ".join(faults))
    return mapping


def _faults(mapping: Mapping) -> Iterator[str]:
    def check(place: str, given: object, allowed: Collection[object], where: str = "") -> Iterator[str]:
        if given not in allowed:
            words = _("%(place)s cannot be %(given)s%(where)s. Allowed: %(allowed)s.")
            given, *others = (_("empty") if each is None else str(each) for each in (given, *allowed))
            yield words % {"place": place, "given": given, "where": where, "allowed": ", ".join(others)}

    for key, types in TYPES.items():
        yield from check(f"documents.{key}", getattr(mapping.documents, key), types)
    yield from check("vat.none", mapping.vat.none, [EXEMPT])
    if not mapping.vat.exemption:
        yield from check("vat.exemption", None, ["1–31"])
    for percent, category in mapping.vat.by_percent.items():
        yield from check("vat.by_percent", percent, VAT_CATEGORIES)
        yield from check(f"vat.by_percent.{percent}", category, VAT_CATEGORIES.get(percent, [category]))
    for name, row in mapping.rows.items():
        for side in ("business", "retail"):
            if categories := INCOMES.get(kind := getattr(mapping.documents, side)):
                where = " " + _("on type %(type)s") % {"type": kind}
                yield from check(f"rows.{name}.category", row.category, categories, where)
                income = getattr(row, f"{side}_income")
                allowed = categories.get(row.category, [income])
                yield from check(f"rows.{name}.{side}_income", income, allowed, f" ({row.category}){where}")


def _brought_up_to_date(mapping: Mapping) -> Mapping:
    """A file of the first release had category 8 for no VAT, no reason for it, and no E3 code on sums for others.

    What it leaves unsaid is taken from the shipped mapping, and is assumed again. A code that it does give is kept.
    """
    if mapping.vat.exemption:
        return mapping
    none = EXEMPT if mapping.vat.none == 8 else mapping.vat.none
    vat = mapping.vat.model_copy(update={"none": none, "exemption": OTHER_REASON, "assumed": True})
    rows = dict(mapping.rows)
    for name, row in rows.items():
        if row.category == "category1_7" and not (row.business_income or row.retail_income):
            filled = {"business_income": "E3_881_001", "retail_income": "E3_881_002", "assumed": True}
            rows[name] = row.model_copy(update=filled)
    return mapping.model_copy(update={"vat": vat, "rows": rows})


def _text_of(content: bytes) -> str:
    """In any encoding that a Greek Windows editor saves."""
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1253")

"""Changing and confirming the mapping. Each change is a new version, and documents already sent keep their own."""

from decimal import Decimal
from typing import Annotated, Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import Choice, File, Number, Text, Upload, Whole
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import current_actor
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.models.codes import MappingVersion
from revma.documents.mydata.allowed import INCOMES, TYPES, VAT_CATEGORIES
from revma.documents.mydata.mapping import (
    Mapping,
    as_toml,
    current_mapping,
    expect_allowed,
    mapping_of,
    read_mapping,
    saved_version,
)
from revma.pricing.money import plain

_SAME = _l("The mapping says that already.")
_LOCK = "mydata mapping"


def _income(label: Any, side: str) -> Choice:
    codes = {code for kind in TYPES[side] for codes in INCOMES[kind].values() for code in codes if code}
    return Choice(label, [(code, code) for code in sorted(codes)])


_CATEGORIES = [(f"category1_{number}",) * 2 for number in (*range(1, 10), 95)]
_VAT_CATEGORIES = sorted((each, f"{each} ({rate}%)") for rate, own in VAT_CATEGORIES.items() for each in own)
_KEPT = _l("Empty: as it is. 0: none.")


@action(
    _l("Set a row's myDATA codes"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata-mapping/rows",
    about=_l("The row is assumed until it is confirmed again. Documents already sent stay as they are."),
    done=_l("The codes of %(row)s are saved."),
    nothing=_SAME,
)
@transaction.atomic
def set_mydata_row(
    *,
    row: Annotated[str, Text(_l("Row"), 100)],
    category: Annotated[str, Choice(_l("Income category"), _CATEGORIES)],
    business_income: Annotated[str, _income(_l("E3 code on invoices"), "business")] = "",
    retail_income: Annotated[str, _income(_l("E3 code on retail receipts"), "retail")] = "",
    other_taxes_category: Annotated[int | None, Whole(_l("Category of other taxes"), 0, 30, help=_KEPT)] = None,
    exemption: Annotated[int | None, Whole(_l("VAT exemption category"), 0, 31, help=_KEPT)] = None,
) -> MappingVersion | None:
    tables = _tables_in_force()
    _expect_among(row, tables["rows"], "row")
    given = {
        "category": category,
        "business_income": business_income,
        "retail_income": retail_income,
        "other_taxes_category": other_taxes_category,
        "exemption": exemption,
    }
    old = tables["rows"][row]
    if (new := old | {name: value or None for name, value in given.items() if value is not None}) == old:
        return None
    tables["rows"][row] = new | {"assumed": True}
    return _save(mapping_of(tables))


@action(
    _l("Set a VAT rate's myDATA category"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata-mapping/vat",
    about=_l("A bill at a rate that has no category cannot be reported."),
    done=_l("The category is saved."),
    nothing=_SAME,
)
@transaction.atomic
def set_mydata_vat(
    *,
    percent: Annotated[Decimal, Number(_l("VAT rate"), places=2, most=30, unit="%", example="13")],
    category: Annotated[int, Choice(_l("VAT category"), _VAT_CATEGORIES)],
) -> MappingVersion | None:
    tables = _tables_in_force()
    if (vat := tables["vat"])["by_percent"].get(percent) == category:
        return None
    vat |= {"by_percent": vat["by_percent"] | {Decimal(plain(percent)): category}, "assumed": True}
    return _save(mapping_of(tables))


@action(
    _l("Load a myDATA mapping"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata-mapping/file",
    about=_l("The file replaces the whole mapping. Its tables without “assumed = true” count as confirmed."),
    done=_l("The mapping is loaded."),
    nothing=_SAME,
)
@transaction.atomic
def load_mydata_mapping(
    *, upload: Annotated[Upload, File(_l("Mapping, as a TOML file"), 100_000, key="file")]
) -> MappingVersion | None:
    take_turn(_LOCK)
    try:
        return _save(read_mapping(upload.content))
    except Refused as refusal:
        message = _("The myDATA mapping %(path)s cannot be used: %(cause)s") % {"path": upload.name, "cause": refusal}
        raise Refused(message, field="upload") from None


@action(
    _l("Confirm the myDATA codes"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata-mapping/confirm",
    about=_l("Do this once an accountant has checked them."),
    done=_l("The codes are confirmed."),
    nothing=_l("These codes are confirmed already."),
)
@transaction.atomic
def confirm_mydata_codes(
    *, part: Annotated[str, Text(_l("Part"), 110, help=_l("documents, vat or rows.NAME. Empty: all of them."))] = ""
) -> MappingVersion | None:
    tables = _tables_in_force()
    parts = {name: tables[name] for name in ("documents", "vat")}
    parts |= {f"rows.{name}": row for name, row in tables["rows"].items()}
    _expect_among(part or "vat", parts, "part")
    if not (assumed := [table for name, table in parts.items() if table["assumed"] and part in ("", name)]):
        return None
    for table in assumed:
        table["assumed"] = False
    return _save(mapping_of(tables))


def _tables_in_force() -> dict[str, Any]:
    take_turn(_LOCK)  # or two changes at once would each start from the same version
    return current_mapping().model_dump()


def _expect_among(name: str, known: dict[str, Any], field: str) -> None:
    if name not in known:
        raise Refused(_("Give one of: %(choices)s.") % {"choices": ", ".join(known)}, field=field)


def _save(mapping: Mapping) -> MappingVersion | None:
    text, last = as_toml(expect_allowed(mapping)), saved_version()
    return None if last and last.text == text else MappingVersion.objects.create(text=text, actor=current_actor())

"""The distribution operator's JSON. The question that it repeats says whose meter it is, and what was measured."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from revma.contracts.columns import SUPPLY
from revma.metering.intervals.layout import Layout
from revma.pricing.holds import gettext_noop
from revma.tables import BadFile, Problems, fold, limits
from revma.tables.kinds import shown

_NEEDS_SUPPLY = gettext_noop("The file does not say whose meter it is. Give the supply number with --supply.")
_NOT_JSON = gettext_noop("The file is not valid JSON: %(reason)s.")
_NO_CURVES = gettext_noop("The JSON has no list named “curves”.")
_TOO_DEEP = gettext_noop("The JSON is nested more deeply than the limit of %(limit)s levels.")
_TOO_MANY_VALUES = gettext_noop("The JSON has more than the limit of %(limit)s values. Split it.")
_TOO_MANY_FIELDS = gettext_noop("One object in the JSON has more than the limit of %(limit)s fields.")
_FIELD_TWICE = gettext_noop("One object in the JSON has the field “%(name)s” twice.")
_NOT_A_SUPPLY = gettext_noop("The file's supplyNumber, “%(value)s”, is not a supply number.")
_OTHER_SUPPLY = gettext_noop("The file is for supply %(found)s, but the import is for %(given)s.")
_UNKNOWN_CLASS = gettext_noop("The file's classType is “%(value)s”. Only active and reactive energy can be stored.")
_OTHER_UNIT = gettext_noop("The file gives its unit as “%(value)s”, but DEDDIE's values are read as %(unit)s.")
_NOT_USE = gettext_noop("Passed over: its classType is “%(value)s”, which is not energy drawn.")
_IS_REACTIVE = gettext_noop("Read as reactive energy, in kvarh, as its classType says. The use stays as it is.")
_NO_VALUES = gettext_noop("No entry has a value in “consumption”.")
_OWN_LAYOUT = gettext_noop("Read as kWh, stamped at the end of each interval. The unit that was given is for tables.")

_MOST_BYTES = 32 * limits.MB
"""It is read whole. One meter's year is about 3 MB."""
_MOST_LEVELS = 32
_MOST_VALUES = 3_000_000
_MOST_ENTRIES = 700_000
"""More than fit in those bytes if each has a time and a value."""
_QUESTION = "curvesearchparameters"
_QUARTER_HOURS = "1"
"""The `analysisType` that a public client asks for them with. No meaning is assumed for the others."""
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


@dataclass(frozen=True)
class Answer:
    entries: list[object]
    supply: str = ""
    is_reactive: bool = False
    is_coarse: bool = False
    """Something other than quarter-hours was asked for."""


def is_json(path: Path) -> bool:
    try:
        limits.check_file(path, limits.FILE_BYTES)
    except BadFile:
        return False
    with path.open("rb") as stream:
        opening = stream.read(1024).translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return opening.startswith((b"{", b"[{", b"[]")) or path.suffix.lower() == ".json"


def read_answer(path: Path, layout: Layout, problems: Problems) -> Answer:
    """Without entries if the file is refused or passed over, which `problems` is told."""
    try:
        curves, question, others = _parts(_parsed(path))
        supply, kind = _supply(question, layout), fold(_text(question, "classtype") or "active")
        if kind in ("produced", "injected"):
            problems.rows_read += len(curves)
            problems.remark(path.name, None, "", _NOT_USE, value=kind)
            return Answer([])
        if kind not in ("active", "reactive"):
            raise BadFile(_UNKNOWN_CLASS, value=shown(kind))
        unit = "kvarh" if kind == "reactive" else "kWh"
        if fold(written := _text(question, "unit")) not in ("", fold(unit)):
            raise BadFile(_OTHER_UNIT, value=shown(written), unit=unit)
    except BadFile as error:
        problems.add(path.name, None, "", error.message, **error.facts)
        return Answer([])
    if others:
        problems.left_out[path.name] = others
    for each in curves:
        # DEDDIE leaves the field out where it has no value.
        if isinstance(each, dict):
            each.setdefault("consumption", None)
    for holds, remark in (
        (kind == "reactive", _IS_REACTIVE),
        (layout.unit != "kWh", _OWN_LAYOUT),
        (not any(isinstance(each, dict) and each["consumption"] for each in curves), _NO_VALUES),
    ):
        if holds and curves:
            problems.remark(path.name, None, "", remark)
    by_hour = _text(question, "houranalysisflag").lower() == "true"
    is_coarse = by_hour or _text(question, "analysistype") not in ("", _QUARTER_HOURS)
    return Answer(curves, supply, kind == "reactive", is_coarse)


def _parsed(path: Path) -> object:
    limits.check_file(path, _MOST_BYTES)
    try:
        text = _decoded(path.read_bytes())
        _check_shape(text)
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object)
    except ValueError as error:
        raise BadFile(_NOT_JSON, reason=str(error)) from None


def _decoded(data: bytes) -> str:
    return data.decode(json.detect_encoding(data))


def _check_shape(text: str) -> None:
    """Before parsing, which would make a hundred bytes of each `[],`."""
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise BadFile(_TOO_MANY_VALUES, limit=_MOST_VALUES)
    bare = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(bare, np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    steps = ((marks == ord("[")) | (marks == ord("{"))).astype(np.int8) - ((marks == ord("]")) | (marks == ord("}")))
    # Parsing stops at the first bracket too many, so what follows the opening ones does not matter.
    if steps[steps != 0][: 2 * _MOST_VALUES].cumsum(dtype=np.int32).max(initial=0) > _MOST_LEVELS:
        raise BadFile(_TOO_DEEP, limit=_MOST_LEVELS)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > limits.COLUMNS:
        raise BadFile(_TOO_MANY_FIELDS, limit=limits.COLUMNS)
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen = set()
        for name, _value in pairs:
            if name in seen:
                raise BadFile(_FIELD_TWICE, name=shown(name))
            seen.add(name)
    return fields


def _parts(document: object) -> tuple[list[object], dict[str, Any], list[str]]:
    """The entries, what was asked for, and the names of the other fields that hold something."""
    fields = document if isinstance(document, dict) else {"curves": document}
    curves = fields.get("curves")
    if not isinstance(curves, list):
        raise BadFile(_NO_CURVES)
    if len(curves) > _MOST_ENTRIES:
        raise BadFile(limits.TOO_MANY_ROWS, limit=_MOST_ENTRIES)
    question = {name.lower(): value for name, value in fields.items()}
    if isinstance(asked := question.get(_QUESTION), dict):
        question |= {name.lower(): value for name, value in asked.items()}
    used = {"curves", "supplynumber", "classtype", "analysistype", "houranalysisflag", "unit"}
    if isinstance(asked, dict):
        used.add(_QUESTION)
    others = [shown(name) for name, value in fields.items() if value and name.lower() not in used]
    return curves, question, others


def _text(question: Mapping[str, Any], name: str) -> str:
    return "" if question.get(name) is None else str(question[name]).strip()


def _supply(question: Mapping[str, Any], layout: Layout) -> str:
    if not (written := _text(question, "supplynumber")):
        if not layout.supply:
            raise BadFile(_NEEDS_SUPPLY)
        return layout.supply
    try:
        found: str = SUPPLY.kind.parse(written)
    except ValueError:
        raise BadFile(_NOT_A_SUPPLY, value=shown(written)) from None
    if layout.supply not in ("", found):
        raise BadFile(_OTHER_SUPPLY, found=found, given=layout.supply)
    return found

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import translation
from django.utils.translation import gettext as _
from rest_framework import serializers

from revma.api.errors import MOST_LISTED, Fault, nothing_stored
from revma.api.fields import Flag, Input, OneOf, Text
from revma.api.operations import FORM, Routes
from revma.api.showing import Figure, Output
from revma.core.importing import BadFiles, Report, run_import
from revma.core.scopes import Scope
from revma.intake.kinds import KINDS, ImportKind, Option

routes = Routes("Imports", "Files, as the import commands take them: all or nothing, and no change the second time.")

# A kind that is not named here needs `billing`.
SCOPES = {
    "contracts": Scope.CONTRACTS,
    "events": Scope.CONTRACTS,
    "readings": Scope.METERING,
    "intervals": Scope.METERING,
    "payments": Scope.PAYMENTS,
    "bank": Scope.PAYMENTS,
    "prices": Scope.PRICING,
    "uplift": Scope.PRICING,
    "changes": Scope.CONTRACTS,
    "grid-answers": Scope.CONTRACTS,
    "marks": Scope.ACCOUNTING,
    "operator-charges": Scope.ACCOUNTING,
    "tariffs": Scope.PRICING,
}
LONGEST_NAME_BYTES = 240


class ImportFiguresOut(Output):
    rows = serializers.IntegerField()
    days = serializers.IntegerField(help_text="How many different days the rows are about.")
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField(allow_null=True)
    kwh = Figure(allow_null=True)
    euros = Figure(allow_null=True)
    mean_eur_per_mwh = Figure(required=False, help_text="Of prices and uplift, as are the next two.")
    least_eur_per_mwh = Figure(required=False)
    most_eur_per_mwh = Figure(required=False)


class LeftOutColumnsOut(Output):
    file = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())


class ImportRemarkOut(Output):
    file = serializers.CharField()
    row = serializers.IntegerField(
        allow_null=True, help_text="As a spreadsheet numbers it. A list's items count from 1."
    )
    column = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class ImportReportOut(Output):
    dry_run = serializers.BooleanField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    notes = serializers.ListField(child=serializers.CharField())
    read = ImportFiguresOut(help_text="What was sent, new or not.")
    left_out = LeftOutColumnsOut(many=True, help_text="Columns that hold something and were not used.")
    remarks = ImportRemarkOut(many=True, help_text="What was passed over.")
    doubts = ImportRemarkOut(many=True, help_text="The first 100 values that can hardly be meant, but were taken.")
    doubt_count = serializers.IntegerField()


class TrialIn(Input):
    dry_run = Flag(default=False, help_text="Check and report, but store nothing.")
    strict = Flag(default=False, help_text="Refuse everything if a value can hardly be meant.")


class UploadIn(TrialIn):
    file = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True), source="uploads", min_length=1, help_text="One or more."
    )


def reported(report: Report, dry_run: bool) -> dict[str, Any]:
    return vars(report) | report.as_data() | {"dry_run": dry_run}


@contextmanager
def rows_as_items(name: str, fields: Mapping[str, str] | None = None) -> Iterator[None]:
    """For an import of a JSON list: name a bad row by its place in the list, and its column by its field."""
    try:
        yield
    except BadFiles as bad:
        faults = []
        for problem in bad.problems[:MOST_LISTED]:
            item = f"{name}[{problem.row - 1}]" if problem.row else name
            column = (fields or {}).get(problem.column, problem.column)
            faults.append(Fault(field=f"{item}.{column}" if column else item, message=problem.cause(_)))
        raise nothing_stored(bad.count, faults) from None


@contextmanager
def _saved(uploads: Sequence[UploadedFile]) -> Iterator[list[Path]]:
    """Under their own names, which reports use and which can carry a market file's date and version."""
    with TemporaryDirectory(prefix="revma-upload-") as folder:
        paths = []
        for place, upload in enumerate(uploads):
            name = Path(upload.name or "file").name.encode()[-LONGEST_NAME_BYTES:].decode(errors="ignore")
            paths.append(path := Path(folder, str(place), name))
            path.parent.mkdir()
            with path.open("wb") as file:
                file.writelines(upload.chunks())
        yield paths


def _field(option: Option) -> "serializers.Field[Any, Any, Any, Any]":
    details: dict[str, Any] = {"required": False, "help_text": f"{option.label}. {option.help}".strip()}
    if option.flag:
        return Flag(**details)
    return OneOf(option.choices, **details) if option.choices else Text(500, allow_blank=True, **details)


def _declare(kind: ImportKind) -> None:
    def import_files(uploads: list[UploadedFile], dry_run: bool, strict: bool, **options: Any) -> dict[str, Any]:
        with _saved(uploads) as paths:
            return reported(run_import(kind.loader(options), paths, dry_run=dry_run, strict=strict), dry_run)

    name = kind.name.replace("-", "_")
    import_files.__name__ = f"import_{name}"
    import_files.__doc__ = f"Import files: {kind.label}.\n\n{kind.help}"
    fields = {option.name: _field(option) for option in kind.options}
    takes = type(f"{name.title().replace('_', '')}UploadIn", (UploadIn,), fields)
    scope = SCOPES.get(kind.name, Scope.BILLING)
    routes.post(f"imports/{kind.name}", scope, takes=takes, gives=ImportReportOut, consumes=FORM)(import_files)


# Without a language, texts stay as they are written: in English, like the rest of the description.
with translation.override(None):
    for _kind in KINDS.values():
        _declare(_kind)

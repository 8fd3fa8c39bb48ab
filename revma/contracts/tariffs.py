"""Adding a tariff, or a new version of one."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.models import Contract, Tariff, TariffVersion
from revma.core.arguments import Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.core.wording import translated
from revma.pricing import tariff as tariff_file

LARGEST_FILE = 100_000
_PER_KWH = ("price", "base", "threshold", "lower", "upper")
_MOST_PER_KWH, _MOST_FIXED = 1, 200
"""In euros, and assumed: a few times the dearest offers."""


def read_terms(source: str) -> tariff_file.Tariff:
    try:
        return tariff_file.parse_tariff(source)
    except tariff_file.BadTariff as bad:
        raise Refused("\n".join(map(translated, bad.problems)), field="source") from None


def _doubts(source: str, **_others: object) -> Iterator[str]:
    try:
        terms = tariff_file.parse_tariff(source)
    except tariff_file.BadTariff:
        return
    for table in terms.energy:
        for key, price in table.model_dump(include=set(_PER_KWH)).items():
            if abs(price) > _MOST_PER_KWH:
                message = _("%(key)s: %(price)s €/kWh can hardly be meant. Is it in cents, or in €/MWh?")
                yield message % {"key": key, "price": price}
    if terms.fixed_per_30_days > _MOST_FIXED:
        yield _("fixed_per_30_days: %(price)s € can hardly be meant.") % {"price": terms.fixed_per_30_days}


@action(
    _l("Add a tariff, or a new version"),
    Role.OPERATOR,
    Scope.PRICING,
    "tariffs",
    about=_l("It replaces a version of the same date, unless bills have used that."),
    done=_l("The tariff is saved."),
    creates=True,
    doubts=_doubts,
    changes=[TariffVersion],
)
@transaction.atomic
def add_tariff(
    *,
    source: Annotated[str, Text(_l("The text of its file"), LARGEST_FILE, key="toml")],
    cause: Annotated[str, Text(_l("Cause of the change"), 500)] = "",
    on: date | None = None,
) -> tuple[TariffVersion, bool]:
    """Store a tariff file, and say whether anything changed. It replaces an unused version of the same date.

    The period of notice for a rise runs from `on`, which is today unless it is given.
    """
    terms = read_terms(source)
    _check_fallback(terms)
    tariff, _created = Tariff.objects.get_or_create(code=terms.code, defaults={"name": terms.name})
    version = tariff.versions.select_for_update().filter(valid_from=terms.valid_from).first()
    if version and version.terms == terms:
        return version, False
    if version and not _only_mends_assumed_values(version, terms):
        Contract.objects.filter(tariff=tariff, version=version.valid_from, source="").update(source=version.source)
    version = version or TariffVersion(tariff=tariff, valid_from=terms.valid_from)
    if days := settings.REVMA_PRICE_NOTICE_DAYS:
        version.notice_from = on or today()
        version.notice_until = version.notice_from + timedelta(days)
    version.source, version.cause, version.confirmed = source, cause or terms.cause, False
    version.save()
    if not tariff.versions.filter(valid_from__gt=terms.valid_from).exists():
        Tariff.objects.filter(pk=tariff.pk).update(name=terms.name)
    record("tariff.stored", None, terms.valid_from, tariff=terms.code, cause=version.cause)
    return version, True


def _only_mends_assumed_values(version: TariffVersion, terms: tariff_file.Tariff) -> bool:
    """An assumed value was a stand-in for what customers signed, so the real one takes its place for them too."""
    assumed = {
        "assumed",
        "name",
        "cause",
        *(() if version.confirmed else (key.partition(".")[0] for key in version.terms.assumed)),
    }
    return version.terms.model_dump(exclude=assumed) == terms.model_dump(exclude=assumed)


def _check_fallback(terms: tariff_file.Tariff) -> None:
    if terms.fallback in (None, terms.code):
        return
    fallback = TariffVersion.objects.filter(tariff_id=terms.fallback).last()
    if not fallback:
        raise Refused(_("fallback: there is no tariff %(code)s") % {"code": terms.fallback}, field="source")
    if fallback.terms.hourly and not terms.hourly:
        raise Refused(_("fallback: %(code)s needs an interval meter") % {"code": terms.fallback}, field="source")


def load_tariffs(paths: Sequence[Path], report: Report, *, cause: str = "", on: date | None = None) -> None:
    for path in paths:
        try:
            versions = TariffVersion.objects.count()
            version, changed = add_tariff(source=(source := read_tariff_file(path)), cause=cause, on=on)
        except Refused as refusal:
            for problem in str(refusal).splitlines():
                report.problems.add(path.name, None, "", "%(problem)s", problem=problem)
            continue
        for doubt in _doubts(source) if changed else ():
            report.problems.doubt(path.name, None, "", "%(doubt)s", doubt=doubt)
        if not changed:
            report.unchanged += 1
        elif TariffVersion.objects.count() == versions:
            report.changed += 1
        else:
            report.added += 1
        if not version.cause and version.tariff.versions.filter(valid_from__lt=version.valid_from).exists():
            report.note(_("%(version)s gives no cause for the change; notices will say none.") % {"version": version})


def read_tariff_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise Refused(_("cannot be read: %(reason)s") % {"reason": error.strerror}) from None
    if len(data) > LARGEST_FILE:
        raise Refused(_("is too large to be a tariff file"))
    for encoding in ("utf-16",) if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp1253"):
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise Refused(_("is not text"))

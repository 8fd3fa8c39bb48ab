"""A backup is a folder: the database, the files of the data folder, and a manifest with a checksum of each."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.utils.crypto import salted_hmac

from revma.core.refusals import Refused
from revma.operations import postgres, sqlite
from revma.operations.schema import Migration, applied_migrations, table_in_use, unknown_among

MANIFEST, DATABASE, FILES, KEY = "revma-backup.json", "database", "files", "secret-key"
DRAFT = ".revma-backup-"
NOT_KEPT = ("cache", "cache.lock", "beat-schedule*", "revma.sqlite3*", "damaged-*")
ENGINES = {"sqlite": sqlite, "postgresql": postgres}


class Manifest(msgspec.Struct):
    made_at: datetime
    engine: str
    migrations: list[Migration]
    key_fingerprint: str
    sha256: dict[str, str]


def back_up(*, target: Path, now: datetime) -> Manifest:
    """The folder appears under its name only once it is complete and on disk."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise Refused(f"{target} already exists. Name a new folder.")
    if not (migrations := sorted(applied_migrations())):
        raise Refused("There is nothing to back up: the database is empty. Check REVMA_DATA and DATABASE_URL.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=DRAFT, dir=target.parent) as scratch:
            draft = Path(scratch) / "backup"
            draft.mkdir(mode=0o700)
            # The database first: a file that one of its rows names is then already there to be copied.
            ENGINES[connection.vendor].dump(draft / DATABASE)
            for path in _kept_files():
                _copy(path, draft / FILES / path.relative_to(settings.REVMA_DATA))
            sums = {path.relative_to(draft).as_posix(): _sha256(path) for path in draft.rglob("*") if path.is_file()}
            manifest = Manifest(now, connection.vendor, migrations, _fingerprint(settings.SECRET_KEY), sums)
            (draft / MANIFEST).write_bytes(msgspec.json.format(msgspec.json.encode(manifest)))
            for name in (*sums, MANIFEST):
                with (draft / name).open("ab") as file:
                    os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise Refused(f"No backup was made: {error}") from None
    return manifest


def verify(source: Path) -> Manifest:
    try:
        manifest = msgspec.json.decode((source / MANIFEST).read_bytes(), type=Manifest)
    except (OSError, msgspec.DecodeError) as error:
        raise Refused(f"{source} is not a backup of Revma: {error}") from None
    for name in {DATABASE, *manifest.sha256}:
        path = source / name
        inside = name == DATABASE or (name.startswith(f"{FILES}/") and ".." not in path.relative_to(source).parts)
        if not (inside and path.is_file() and _sha256(path) == manifest.sha256.get(name)):
            raise Refused(f"The backup is damaged: {name} is missing or has changed.")
    return manifest


def restore(*, source: Path, replace: bool = False) -> list[str]:
    """Put a backup in place and bring it up to this version. Gives what the operator should know."""
    manifest = verify(source)
    if manifest.engine != connection.vendor:
        advice = "Unset DATABASE_URL; move_to_postgres can follow." if manifest.engine == "sqlite" else ""
        raise Refused(f"The backup is of a {manifest.engine} database. {advice or 'Set DATABASE_URL to one.'}")
    if unknown := unknown_among(manifest.migrations):
        raise Refused(f"The backup comes from a later version of Revma, which has {unknown[0]}. Upgrade first.")
    notes = [f"Restored the backup of {manifest.made_at:%Y-%m-%d %H:%M} UTC.", *_make_way(replace)]
    ENGINES[connection.vendor].load(source / DATABASE)
    try:
        for name in manifest.sha256.keys() - {DATABASE}:
            _copy(source / name, settings.REVMA_DATA / name.removeprefix(f"{FILES}/"))
    except OSError as error:
        raise Refused(f"The database is restored, but not every file: {error}") from None
    call_command("migrate", verbosity=0)
    key = os.environ.get("REVMA_SECRET_KEY") or (settings.REVMA_DATA / KEY).read_text().strip()
    if _fingerprint(key) != manifest.key_fingerprint:
        notes.append("The secret key is not the one that the backup was made with. Set REVMA_SECRET_KEY to that.")
    return notes


def _make_way(replace: bool) -> list[str]:
    try:
        table = table_in_use()
    except DatabaseError as error:
        if connection.vendor != "sqlite" or not _is_damage(error):
            raise
        if not replace:
            raise Refused(f"The database here is damaged ({error}). Add --replace to set it aside.") from None
        return [f"The damaged database is kept in {sqlite.set_aside()}."]
    if table and not replace:
        raise Refused(f"This database is in use: {table} has rows. Add --replace to lose all that it holds.")
    return []


def _is_damage(error: DatabaseError) -> bool:
    return getattr(error.__cause__, "sqlite_errorname", "").startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT"))


def _kept_files() -> Iterator[Path]:
    """All of the data folder, but for the live database, what is made again by itself, and other backups."""
    root: Path = settings.REVMA_DATA
    left_out = {path for pattern in NOT_KEPT for path in root.glob(pattern)}
    if connection.vendor == "sqlite":
        left_out.update(sqlite.database_files())
    for name, folders, files in os.walk(root, followlinks=True, onerror=_fail):
        here = Path(name)
        folders[:] = [
            each
            for each in folders
            if not (here / each in left_out or each.startswith(DRAFT) or (here / each / MANIFEST).exists())
        ]
        yield from (here / each for each in files if here / each not in left_out and (here / each).is_file())


def _fail(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy2(source, target)
    except FileNotFoundError:
        if source.exists():
            raise  # otherwise it was a running job's temporary file
    else:
        if target.name == KEY:
            target.chmod(0o600)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fingerprint(key: str) -> str:
    return salted_hmac("revma.backup", "", secret=key, algorithm="sha256").hexdigest()[:16]

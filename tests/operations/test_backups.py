import hashlib
import json
import shutil
import stat

import pytest

from tests.faults import gates
from tests.faults.books import BATCH, BILL, assert_sound, stop_inside_third_batch


def keep_document(revma):
    (revma.data / "letters").mkdir()
    (revma.data / "letters" / "ειδοποίηση 1.pdf").write_bytes(b"%PDF sample")
    revma.run("attach_file", revma.data / "letters" / "ειδοποίηση 1.pdf", "--account", "#1")


def assert_same_files(restored, original):
    assert (restored.data / "letters" / "ειδοποίηση 1.pdf").read_bytes() == b"%PDF sample"
    assert restored.sql("SELECT name, content FROM cases_attachment") == [("ειδοποίηση 1.pdf", b"%PDF sample")]
    assert (restored.data / "secret-key").read_text() == (original.data / "secret-key").read_text()
    assert stat.S_IMODE((restored.data / "secret-key").stat().st_mode) == 0o600


@pytest.mark.long
def test_a_backup_of_postgres_in_mid_batch_restores_to_sound_books_that_bill_on(install, undisturbed, tmp_path):
    revma, restored = install("postgres"), install("postgres", empty=True)
    keep_document(revma)
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL), gates.AFTER_NUMBERING)
    revma.run("backup", tmp_path / "night")
    gate.open()
    command.finish()

    restored.run("restore", tmp_path / "night")
    assert restored.count("billing_bill") == restored.count("ledger_entry") == 2 * BATCH
    assert_same_files(restored, revma)
    restored.run(*BILL)
    assert_sound(restored, undisturbed)

    revma.sql("CREATE TABLE of_a_later_version (bill bigint REFERENCES billing_bill)")
    assert "in use" in revma.run("restore", tmp_path / "night", status=1).log
    revma.run("restore", tmp_path / "night", "--replace")
    assert revma.count("billing_bill") == 2 * BATCH
    assert not revma.count("pg_tables WHERE tablename = 'of_a_later_version'")


@pytest.mark.long
def test_a_dump_that_breaks_off_leaves_postgres_as_it_was(install, tmp_path):
    revma, backup = install("postgres"), tmp_path / "night"
    revma.run("backup", backup)
    cut = (backup / "database").read_bytes()[:-3000]
    (backup / "database").write_bytes(cut)
    manifest = json.loads((backup / "revma-backup.json").read_text())
    manifest["sha256"]["database"] = hashlib.sha256(cut).hexdigest()
    (backup / "revma-backup.json").write_text(json.dumps(manifest))
    revma.sql("UPDATE contracts_account SET cycle_day = 7")
    assert "The database is as it was" in revma.run("restore", backup, "--replace", status=1).log
    assert revma.sql("SELECT DISTINCT cycle_day FROM contracts_account") == [(7,)]
    assert "of a postgresql database" in install("sqlite", empty=True).run("restore", backup, status=1).log


def test_a_backup_of_sqlite_holds_what_is_committed_while_another_writes(install, undisturbed):
    revma, restored = install("sqlite"), install("sqlite", empty=True)
    keep_document(revma)
    writer = revma.connect()
    writer.execute("SELECT count(*) FROM billing_bill").fetchall()  # open, so the bills stay in the write-ahead log
    revma.run(*BILL)
    writer.execute("BEGIN IMMEDIATE")
    writer.execute("DELETE FROM billing_delivery")
    for name in ("first", "second"):
        revma.run("backup", revma.data / "backups" / name)
    writer.close()
    backup = revma.data / "backups" / "second"
    assert {path.name for path in (backup / "files").iterdir()} == {"letters", "secret-key"}
    assert stat.S_IMODE(backup.stat().st_mode) == 0o700

    restored.with_tables().run("migrate")
    assert "secret key" not in restored.run("restore", backup).output
    assert_same_files(restored, revma)
    assert_sound(restored, undisturbed)

    assert "in use" in restored.run("restore", backup, status=1).log
    assert restored.count("billing_delivery WHERE sent_at IS NOT NULL")
    assert "secret key is not" in restored.run("restore", backup, "--replace", REVMA_SECRET_KEY="another").output
    assert not restored.count("billing_delivery WHERE sent_at IS NOT NULL")

    restored.sqlite_file.write_bytes(b"not a database" * 1000)
    assert "damaged" in restored.run("restore", backup, status=1).log
    assert "is kept in" in restored.run("restore", backup, "--replace").output
    assert restored.count("billing_bill") == len(undisturbed)


def test_a_damaged_or_later_backup_is_refused_before_anything_changes(install, tmp_path):
    revma, backup = install("sqlite"), tmp_path / "whole"
    revma.run("backup", backup)
    manifest = (backup / "revma-backup.json").read_text()
    damages = [
        ("database", "cut short", "database is missing or has changed"),
        ("files/secret-key", "other", "secret-key is missing or has changed"),
        ("revma-backup.json", "", "is not a backup"),
        ("revma-backup.json", manifest.replace("0001_initial", "0999_later", 1), "later version"),
    ]
    revma.sql("UPDATE contracts_account SET cycle_day = 7")
    attempts = []
    for number, (name, text, reason) in enumerate(damages):
        copy = shutil.copytree(backup, tmp_path / str(number))
        (copy / name).write_text(text)
        attempts.append((revma.start("restore", copy, "--replace"), reason))
    for attempt, reason in attempts:
        assert reason in attempt.finish(status=1).log
    assert "is whole" in revma.run("restore", backup, "--check").output
    assert revma.sql("SELECT DISTINCT cycle_day FROM contracts_account") == [(7,)]


@pytest.mark.parametrize(("empty", "reason"), [(False, "already exists"), (True, "nothing to back up")])
def test_a_backup_neither_overwrites_a_folder_nor_passes_for_one_of_an_empty_database(install, tmp_path, empty, reason):
    (tmp_path / "earlier").touch()
    target = tmp_path / "new" if empty else tmp_path
    assert reason in install("sqlite", empty=empty).run("backup", target, status=1).log
    assert [path.name for path in tmp_path.iterdir()] == ["earlier"]

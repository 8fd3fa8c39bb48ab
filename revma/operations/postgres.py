"""Dumping and loading a PostgreSQL database with its own client programs."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryFile

from django.db import connection
from psycopg.conninfo import make_conninfo

from revma.core.refusals import Refused

OWN_FUNCTIONS = r"SELECT oid::regprocedure::text FROM pg_proc WHERE proname LIKE 'revma\_%'"


def dump(target: Path) -> None:
    """pg_dump reads one snapshot, so billing can go on."""
    command = [_program("pg_dump"), *_address(), "--format=custom", "--no-owner", "--no-acl", f"--file={target}"]
    done = subprocess.run(command, env=_environment(), capture_output=True, text=True)
    if done.returncode:
        raise Refused(f"pg_dump failed: {done.stderr.strip()}")


def load(source: Path) -> None:
    """Replace every table in one transaction. pg_restore alone would leave those that the dump does not know."""
    opening = f"BEGIN; SET lock_timeout = '30s'; {' '.join(_drops())}\n".encode()
    psql = [_program("psql"), *_address(), "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse"]
    unpack = [_program("pg_restore"), "--no-owner", "--no-acl", "--no-comments", "--file=-", str(source)]
    connection.close()
    with TemporaryFile() as errors:
        with subprocess.Popen(
            psql, env=_environment(), bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors
        ) as session:
            assert session.stdin
            whole = False
            with contextlib.suppress(BrokenPipeError):  # psql has stopped, and has said why
                session.stdin.write(opening)
                if whole := not subprocess.run(unpack, stdout=session.stdin, stderr=errors).returncode:
                    session.stdin.write(b"COMMIT; ANALYZE;\n")
        if session.returncode or not whole:
            errors.seek(0)
            raise Refused(f"The database is as it was. Loading failed: {errors.read().decode(errors='replace')}")


def _drops() -> list[str]:
    tables = map(connection.ops.quote_name, connection.introspection.table_names())
    with connection.cursor() as cursor:
        cursor.execute(OWN_FUNCTIONS)
        functions = [f"DROP FUNCTION {name} CASCADE;" for (name,) in cursor.fetchall()]
    return ["SET client_min_messages = error;", *(f"DROP TABLE {table} CASCADE;" for table in tables), *functions]


def _program(name: str) -> str:
    """That of the server's own version if Debian has it, since an older one refuses to dump; else from the PATH."""
    major = connection.get_database_version()[0]
    if found := shutil.which(name, path=f"/usr/lib/postgresql/{major}/bin") or shutil.which(name):
        return found
    raise Refused(f"{name} is not installed. It comes with the client programs of PostgreSQL {major}.")


def _address() -> list[str]:
    given = connection.get_connection_params()
    plain = {name: value for name, value in given.items() if isinstance(value, str | int) and name != "password"}
    return ["--no-password", f"--dbname={make_conninfo('', **plain)}"]


def _environment() -> dict[str, str]:
    """The password goes here, since anyone on the machine can read a command line."""
    password = connection.settings_dict["PASSWORD"]
    return {**os.environ, **({"PGPASSWORD": password} if password else {})}

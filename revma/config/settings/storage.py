"""The database, the secret key and the data folder."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path
from typing import Any

from revma.config.settings.environment import DATA_DIR, env


def _generated_key() -> str:
    """A key made on first use. It is linked into place, so commands started together agree on one."""
    path = DATA_DIR / "secret-key"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=DATA_DIR) as folder:
            draft = Path(folder) / "key"
            draft.touch(mode=0o600)
            draft.write_text(secrets.token_urlsafe(50))
            with contextlib.suppress(FileExistsError):
                os.link(draft, path)
    return path.read_text().strip()


def _database() -> dict[str, Any]:
    url = env.str("DATABASE_URL", "")
    database: dict[str, Any] = (
        env.db_url_config(url) if url else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "revma.sqlite3"}
    )
    if database["ENGINE"].endswith("sqlite3"):
        # SQLite has no row locks: taking the write lock as a transaction begins does their work.
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA cache_size=-64000"
        return database | {"OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 600, "init_command": pragmas}}
    return database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}


SECRET_KEY = env.str("REVMA_SECRET_KEY", "") or _generated_key()
DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REVMA_DATA = DATA_DIR

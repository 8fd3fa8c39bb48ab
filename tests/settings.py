"""The product's settings, kept away from the data and servers of whoever runs the tests."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("REVMA_") and name != "REVMA_TEST_DATABASE"]:
    del os.environ[name]
for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
    os.environ.pop(name, None)
os.environ["REVMA_DATA"] = tempfile.mkdtemp(prefix="revma-test-")
atexit.register(shutil.rmtree, os.environ["REVMA_DATA"], ignore_errors=True)

if os.environ.get("REVMA_TEST_DATABASE") == "postgres":
    from tests.servers import Postgres

    TEST_SERVER = Postgres(durable=False).start()
    atexit.register(TEST_SERVER.close)
    os.environ["DATABASE_URL"] = TEST_SERVER.url()

from revma.config.settings import *  # noqa: E402, F403

os.environ.pop("DATABASE_URL", None)
LANGUAGE_CODE = "en"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

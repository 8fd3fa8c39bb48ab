"""The source of a release, from the repository's history."""

import subprocess
import tarfile
from io import BytesIO

from tests.faults.harness import CHECKOUT

FIRST = "2f4634e"


def unpack_release(folder, commit=FIRST):
    """None if this checkout has no such commit, as when it came as an archive."""
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder

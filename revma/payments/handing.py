"""Writing a file for the bank whole or not at all."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex
from typing import IO


@contextmanager
def whole_file(path: Path, write: Callable[[IO[bytes]], None], *, again: bool = False) -> Iterator[None]:
    """Writes a hidden draft on entering, and gives it its name on leaving without an error. Raises OSError.

    Enter it inside the transaction that stores what the file says, and leave it after that has committed:

        with ExitStack() as files, transaction.atomic():
            files.enter_context(whole_file(path, write))

    Then a full disk stores nothing, and no file ever asks for what was not stored.
    A file that is written `again` may take the place of another, or go into a pipe.
    """
    if again and (path.is_fifo() or path.is_char_device()):
        with path.open("wb") as stream:
            write(stream)
        yield
        return
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        if not again:
            _expect_free(path)
        yield
        if again:
            draft.replace(path)
        else:
            _name(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _expect_free(path: Path) -> None:
    """A file that is already there may not have been sent yet."""
    if path.exists():
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))


def _name(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)  # unlike a rename, it fails if the name has been taken meanwhile
    except OSError:  # or if the disk has no links, as on some shared folders
        _expect_free(path)
        draft.rename(path)

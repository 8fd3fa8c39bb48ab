"""Giving a reader one file, and keeping the file if the reader neither reads it nor refuses it."""

import traceback
from pathlib import Path

from revma.core.refusals import Refused
from revma.tables.problems import Fault

REFUSALS = (Refused, Fault)
SOURCE = Path(__file__).resolve().parents[2] / "revma"


class Trial:
    def __init__(self, target, scratch, findings):
        self.target, self.path, self.findings = target, scratch / "file", findings

    def __call__(self, data):
        self.path.write_bytes(content := self.target.wrap(data))
        try:
            self.target.read(self.path)
        except REFUSALS:
            pass
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in a library's Rust is no Exception
            self.keep(_place_of(error), content)

    def keep(self, name, content):
        """One file for each fault, and the shortest, so that the search goes on past it."""
        self.findings.mkdir(parents=True, exist_ok=True)
        if not (path := self.findings / name).exists() or len(content) < path.stat().st_size:
            path.write_bytes(content)


def _place_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((each for each in reversed(frames) if Path(each.filename).is_relative_to(SOURCE)), frames[-1])
    return f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"

"""`python -m tests.documents.freezing 3` gives layout 3 of the bill its own copy of today's Greek."""

import sys
from fnmatch import fnmatch

import polib

from revma.core.catalogues import HEADER, PACKAGE, catalogue_paths, marked_texts

_MODULES = ("bill*", "charges", "daily", "disclosures", "history", "letterhead", "payment", "readings", "remarks")
_SOURCES = (*(f"documents/{name}.py" for name in _MODULES), "billing/labels.py", "billing/wording.py", "pricing/*")


def freeze_greek(layout):
    greek = {text.msgid_with_context: text for path in catalogue_paths() for text in polib.pofile(str(path))}
    frozen = polib.POFile(wrapwidth=0)
    frozen.header, frozen.metadata = f"The Greek of layout {layout} of the bill. It never changes.", HEADER
    for text in marked_texts():
        if any(fnmatch(file, source) for file, _line in text.occurrences for source in _SOURCES):
            frozen.append(greek[text.msgid_with_context])
    path = PACKAGE / "locale" / f"el_Bill{layout}" / "LC_MESSAGES" / "django.po"
    path.parent.mkdir(parents=True)
    frozen.save(str(path))
    frozen.save_as_mofile(str(path.with_suffix(".mo")))


if __name__ == "__main__":
    freeze_greek(int(sys.argv[1]))

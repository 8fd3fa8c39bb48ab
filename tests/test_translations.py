import re
import shutil
from collections import Counter

import polib
import pytest

from revma.core.catalogues import PACKAGE, catalogue_paths, home_of, marked_texts

# Named placeholders, an escaped per cent sign, markup, command flags and settings: what Greek must leave as it is.
KEPT = re.compile(r"%\(\w+\)[a-z]|%[%sd]|\{\w*\}|</?[a-z][^>]*>|--[a-z][a-z-]+|REVMA_\w+")

each_catalogue = pytest.mark.parametrize("path", catalogue_paths(), ids=lambda path: str(path.relative_to(PACKAGE)))


@pytest.fixture(scope="module")
def catalogues():
    return {path: polib.pofile(str(path)) for path in catalogue_paths()}


def forms(entry):
    """Each English form with its Greek."""
    if entry.msgid_plural:
        return [(entry.msgid, entry.msgstr_plural.get(0)), (entry.msgid_plural, entry.msgstr_plural.get(1))]
    return [(entry.msgid, entry.msgstr)]


def contents(entries):
    return {entry.msgid_with_context: forms(entry) for entry in entries}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="needs gettext")
def test_the_catalogues_hold_exactly_the_texts_that_the_source_marks(catalogues):
    marked = {(home_of(text), text.msgid_with_context, text.msgid_plural) for text in marked_texts()}
    held = {(path, text.msgid_with_context, text.msgid_plural) for path, texts in catalogues.items() for text in texts}
    assert marked ^ held == set(), "Run ./run translate"


@each_catalogue
def test_every_text_has_its_greek(catalogues, path):
    assert [text.msgid for text in catalogues[path] if not text.translated()] == []


@each_catalogue
def test_the_greek_keeps_placeholders_markup_and_flags(catalogues, path):
    pairs = [pair for text in catalogues[path].translated_entries() for pair in forms(text)]
    assert [greek for english, greek in pairs if set(KEPT.findall(english)) != set(KEPT.findall(greek))] == []


@each_catalogue
def test_a_formatted_text_has_no_stray_per_cent_sign(catalogues, path):
    greek = [form for text in catalogues[path] if "python-format" in text.flags for _, form in forms(text)]
    assert [form for form in greek if "%" in KEPT.sub("", form)] == []


@each_catalogue
def test_the_compiled_catalogue_matches_its_source(catalogues, path):
    assert contents(polib.mofile(str(path.with_suffix(".mo")))) == contents(catalogues[path]), "Run ./run translate"


def test_no_text_is_translated_twice(catalogues):
    counts = Counter(text.msgid_with_context for texts in catalogues.values() for text in texts)
    assert [text for text, count in counts.items() if count > 1] == []

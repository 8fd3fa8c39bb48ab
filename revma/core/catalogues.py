"""The Greek catalogues of a checkout, kept in step with the texts that the source marks for translation.

Django merges all catalogues into one, so a text stands in just one of them: that of the only package that uses it, if
the package has a `locale` folder, and otherwise that of `revma/locale`.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import polib

PACKAGE = Path(__file__).resolve().parents[1]
CATALOGUE = Path("locale/el/LC_MESSAGES/django.po")
HEADER = {
    "Project-Id-Version": "Revma",
    "Language": "el",
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=UTF-8",
    "Content-Transfer-Encoding": "8bit",
    "Plural-Forms": "nplurals=2; plural=(n != 1);",
}


def catalogue_paths() -> list[Path]:
    return [PACKAGE / CATALOGUE, *sorted(PACKAGE.glob(f"*/{CATALOGUE}"))]


def marked_texts() -> list[polib.POEntry]:
    """Every marked text, with the files that use it. Needs gettext's programs."""
    with TemporaryDirectory() as folder:
        # makemessages leaves work files beside the templates, and would share the texts out in its own way.
        shutil.copytree(PACKAGE, folder, ignore=shutil.ignore_patterns("locale", "__pycache__"), dirs_exist_ok=True)
        Path(folder, "locale").mkdir()
        script = (
            "from django.core.management import execute_from_command_line as run\n"
            "from django.core.management.commands.makemessages import Command\n"
            "Command.xgettext_options.extend(['--keyword=say', '--keyword=_l'])\n"
            "run()"
        )
        extract = [sys.executable, "-c", script, "makemessages", "--locale=el", "--verbosity=0"]
        subprocess.run([*extract, "--settings=django.conf.global_settings"], cwd=folder, check=True)
        return list(polib.pofile(str(folder / CATALOGUE)))


def home_of(text: polib.POEntry) -> Path:
    homes = {PACKAGE / Path(file).parts[0] / CATALOGUE for file, _line in text.occurrences}
    return home if len(homes) == 1 and (home := homes.pop()).exists() else PACKAGE / CATALOGUE


def update_catalogues() -> dict[Path, list[str]]:
    """Rewrite and compile the catalogues, and give the texts that each still lacks Greek for."""
    paths = catalogue_paths()
    known = {old.msgid_with_context: old for path in paths for old in polib.pofile(str(path)).translated_entries()}
    catalogues = {path: polib.POFile(wrapwidth=0) for path in paths}
    for text in marked_texts():
        catalogues[home_of(text)].append(text)
        text.occurrences = []
        if (old := known.get(text.msgid_with_context)) and old.msgid_plural == text.msgid_plural:
            text.msgstr, text.msgstr_plural = old.msgstr, old.msgstr_plural
    for path, catalogue in catalogues.items():
        catalogue.header = "Greek for Revma. After changing a text, run ./run translate."
        catalogue.metadata = HEADER
        catalogue.save(str(path))
        catalogue.save_as_mofile(str(path.with_suffix(".mo")))
    return {path: [text.msgid for text in each.untranslated_entries()] for path, each in catalogues.items()}

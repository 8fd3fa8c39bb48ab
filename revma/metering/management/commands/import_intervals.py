from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from revma.core.importing import ImportCommand, Loader, Report
from revma.metering.intervals import Layout, load_intervals
from revma.metering.intervals.curves import RESOLUTIONS
from revma.metering.intervals.layout import BLANKS, STAMPS, UNITS
from revma.metering.intervals.profiles import layout_named, save_profile


def unit(text: str) -> str:
    return {name.lower(): name for name in UNITS}.get(text.lower(), text)


def condition(text: str) -> tuple[str, str]:
    column, equals, wanted = text.partition("=")
    if not (column.strip() and equals):
        raise ArgumentTypeError(f"“{text}” is not written like COLUMN=TEXT")
    return column.strip(), wanted.strip()


class Command(ImportCommand):
    help = "Import interval data: a table of supply, start and kwh, any other layout by options, or DEDDIE's JSON."
    what = "Intervals"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument_group("layout").add_argument
        add("--supply", metavar="NUMBER", help="the supply number, for a file that does not name it")
        add("--supply-column", metavar="HEADER")
        add(
            "--time-column",
            dest="time_columns",
            action="append",
            metavar="HEADER",
            help="give it twice if the date and the time are apart, the date first",
        )
        add("--value-column", metavar="HEADER")
        add("--reactive-column", metavar="HEADER", help="in kvarh, or kvar beside kW")
        add("--unit", type=unit, choices=UNITS, help="of numbers that name none; kW is mean power (kWh)")
        add("--stamps", choices=STAMPS, help="which end of its interval a time marks (start)")
        add("--timezone", metavar="ZONE", help="of times without an offset (Europe/Athens)")
        add("--minutes", type=int, choices=RESOLUTIONS, help="the length of an interval (worked out for each day)")
        add(
            "--where",
            type=condition,
            action="append",
            metavar="COLUMN=TEXT",
            help="read only the rows with this text, or these first words, in that column",
        )
        add("--blanks", choices=BLANKS, help="what an empty value means (missing)")
        add("--profile", metavar="NAME", help="start from a saved layout")
        add("--save-profile", metavar="NAME", help="save the layout, without --supply, if the import succeeds")

    def loader(self, **options: Any) -> Loader:
        given = {each.name: options[each.name] for each in fields(Layout) if options[each.name] is not None}
        for name, collect in (("time_columns", tuple), ("where", dict)):
            if name in given:
                given[name] = collect(given[name])
        layout = replace(layout_named(options["profile"]) if options["profile"] else Layout(), **given)

        def load(paths: Sequence[Path], report: Report) -> None:
            if options["save_profile"] is not None:
                save_profile(name=options["save_profile"], layout=layout)
            load_intervals(paths, report, layout=layout)

        return load

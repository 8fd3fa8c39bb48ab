"""Bills and bare tables, each with a kept compiler.

Typst remembers what it has set, so no two are the same. They come in stretches, because a table that follows a bill
pays for clearing that memory.
"""

import tempfile
from functools import partial
from pathlib import Path
from random import Random

import typst

from benchmarks.processes import timed
from revma.billing.models import Bill
from revma.core.bulk import chunks
from revma.documents.bills import bill_pdf

BILLS, WARMING, STRETCH = 150, 3, 51
ROWS = 14
TABLE = '#table(columns: 4, ..sys.inputs.cells.split(","))'


def main() -> dict[str, list[float]]:
    random, ids = Random(0), list(Bill.objects.order_by("account_id").values_list("pk", flat=True))
    bills: list[float] = []
    tables: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "table.typ"
        source.write_text(TABLE)
        compiler = typst.Compiler(root=Path(folder), font_paths=typst.Fonts(include_system_fonts=False))
        for stretch in chunks(random.sample(ids, min(len(ids), WARMING + BILLS)), STRETCH):
            bills += [timed(partial(bill_pdf, Bill.objects.get(pk=pk))) for pk in stretch]
            inputs = [{"cells": _cells(random)} for _ in stretch]
            tables += [timed(partial(compiler.compile, source, format="pdf", sys_inputs=each)) for each in inputs]
    return {"bills": bills[WARMING:], "tables": tables[WARMING:]}


def _cells(random: Random) -> str:
    return ",".join(
        f"Charge {row},{random.randrange(900)},{random.random():.5f},{random.uniform(0, 99):.2f}" for row in range(ROWS)
    )

"""Bills and bare tables in turns, each compiler kept. Typst remembers what it has set, so no two are the same."""

import tempfile
from functools import partial
from pathlib import Path
from random import Random

import typst

from benchmarks.processes import timed
from revma.billing.models import Bill
from revma.documents.bills import bill_pdf

BILLS, WARMING = 100, 3
ROWS = 14
TABLE = '#table(columns: 4, ..sys.inputs.cells.split(","))'


def main() -> dict[str, list[float]]:
    random, ids = Random(0), list(Bill.objects.order_by("account_id").values_list("pk", flat=True))
    bills, tables = [], []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "table.typ"
        source.write_text(TABLE)
        compiler = typst.Compiler(root=Path(folder), font_paths=typst.Fonts(include_system_fonts=False))
        for pk in random.sample(ids, min(len(ids), WARMING + BILLS)):
            cells = ",".join(
                f"Charge {row},{random.randrange(900)},{random.random():.5f},{random.uniform(0, 99):.2f}"
                for row in range(ROWS)
            )
            bills.append(timed(partial(bill_pdf, Bill.objects.get(pk=pk))))
            tables.append(timed(partial(compiler.compile, source, format="pdf", sys_inputs={"cells": cells})))
    return {"bills": bills[WARMING:], "tables": tables[WARMING:]}

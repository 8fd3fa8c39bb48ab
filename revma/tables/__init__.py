"""Reads CSV and xlsx as people save them, and writes them safely."""

from revma.tables import cells
from revma.tables.columns import Column, Row, TwoWays
from revma.tables.folding import fold
from revma.tables.kinds import Cell, Kind
from revma.tables.problems import BadCell, BadFile, Problem, Problems
from revma.tables.reading import has_columns, read_table
from revma.tables.sources import raw_rows, raw_sheets
from revma.tables.writing import write_table

__all__ = [
    "BadCell",
    "BadFile",
    "Cell",
    "Column",
    "Kind",
    "Problem",
    "Problems",
    "Row",
    "TwoWays",
    "cells",
    "fold",
    "has_columns",
    "raw_rows",
    "raw_sheets",
    "read_table",
    "write_table",
]

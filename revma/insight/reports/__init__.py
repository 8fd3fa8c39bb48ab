"""Every report, behind one call."""

from revma.insight.reports.registry import REPORTS, make_report
from revma.insight.reports.table import Column, Page, Table

__all__ = ["REPORTS", "Column", "Page", "Table", "make_report"]

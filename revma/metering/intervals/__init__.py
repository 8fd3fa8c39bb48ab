"""Interval data: reading it in any layout, storing it a day to a row, and filling its gaps."""

from revma.metering.intervals.curves import DayCurve
from revma.metering.intervals.gaps import Gap, fill_gap, gaps_of
from revma.metering.intervals.importing import load_intervals, store_intervals
from revma.metering.intervals.layout import Layout
from revma.metering.intervals.storing import curves_of, store_days

__all__ = [
    "DayCurve",
    "Gap",
    "Layout",
    "curves_of",
    "fill_gap",
    "gaps_of",
    "load_intervals",
    "store_days",
    "store_intervals",
]

"""Interval data: reading it in any layout, storing it a day to a row, and filling its gaps."""

from revma.metering.intervals.curves import DayCurve
from revma.metering.intervals.importing import load_intervals, store_intervals
from revma.metering.intervals.layout import Layout
from revma.metering.intervals.storing import store_days

__all__ = ["DayCurve", "Layout", "load_intervals", "store_days", "store_intervals"]

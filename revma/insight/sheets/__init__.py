"""Papers made from tariffs' data: the pre-contract sheet and the monthly price announcement."""

from revma.insight.sheets.announcement import Announcement, announce_prices, announcement_pdf
from revma.insight.sheets.precontract import Sheet, precontract_pdf, precontract_sheet

__all__ = ["Announcement", "Sheet", "announce_prices", "announcement_pdf", "precontract_pdf", "precontract_sheet"]

from revma.billing.models.bills import Basis, Bill, BillLine, Delivery, LiveBill, PendingCorrection, PriceList
from revma.billing.models.runs import AcceptedCorrection, AcceptedUse, Batch, Hold, Run

__all__ = [
    "AcceptedCorrection",
    "AcceptedUse",
    "Basis",
    "Batch",
    "Bill",
    "BillLine",
    "Delivery",
    "Hold",
    "LiveBill",
    "PendingCorrection",
    "PriceList",
    "Run",
]

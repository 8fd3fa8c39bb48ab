from revma.billing.models.bills import Basis, Bill, BillLine, Copied, Delivery, LiveBill, PendingCorrection, PriceList
from revma.billing.models.runs import AcceptedCorrection, AcceptedUse, Batch, Hold, Run
from revma.billing.models.stationery import FuelMix, Logo, Stationery

__all__ = [
    "AcceptedCorrection",
    "AcceptedUse",
    "Basis",
    "Batch",
    "Bill",
    "BillLine",
    "Copied",
    "Delivery",
    "FuelMix",
    "Hold",
    "LiveBill",
    "Logo",
    "PendingCorrection",
    "PriceList",
    "Run",
    "Stationery",
]

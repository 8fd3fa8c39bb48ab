"""A customer's own data: handing it over, and erasing it."""

from revma.insight.privacy.erasing import Erasure, erase_customer
from revma.insight.privacy.exporting import CustomerData, export_customer, find_customer

__all__ = ["CustomerData", "Erasure", "erase_customer", "export_customer", "find_customer"]

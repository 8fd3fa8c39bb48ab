from revma.documents.models import codes
from revma.documents.models.printing import Bundle, BundleItem, Resending
from revma.documents.models.references import InvoiceReferences
from revma.documents.models.registration import Mark, Registration

__all__ = ["Bundle", "BundleItem", "InvoiceReferences", "Mark", "Registration", "Resending", "codes"]

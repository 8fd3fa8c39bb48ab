from revma.accounting.models import levies, operators, returns

__all__ = ["levies", "operators", "returns"]

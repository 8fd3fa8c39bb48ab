"""ELIN UP members and points."""

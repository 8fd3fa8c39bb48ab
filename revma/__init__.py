"""Revma, the back office of a Greek electricity supplier."""

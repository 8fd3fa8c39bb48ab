"""Runs, bills, holds, corrections and numbering."""

"""Reads CSV and xlsx as people save them, and writes them safely."""

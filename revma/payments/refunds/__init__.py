"""Paying credit back by transfer: the order, the file for the bank, and what the bank then says."""

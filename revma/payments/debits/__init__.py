"""SEPA direct debits: choosing the bills, writing the file, and what the bank says back."""

"""Customers, supply points, accounts, the tariff catalogue, contracts, mandates, renewal and notices."""

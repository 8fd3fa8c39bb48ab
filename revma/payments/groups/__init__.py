"""Accounts that are paid together: their members, their mandate, their statements, and sharing out their money."""

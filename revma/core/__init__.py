"""What every part of the Django side shares: the clock, refusals, bulk writes, imports, events and guards."""

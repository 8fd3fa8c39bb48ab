"""Questions that stored history can answer, reports, papers made from tariffs, and a customer's own data."""

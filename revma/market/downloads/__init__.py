"""Fetching prices and uplift from those who publish them."""

"""One reader for each format in which prices and uplift arrive."""

"""Register readings and interval data."""

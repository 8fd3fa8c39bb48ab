"""Made-up suppliers, customers, meters and prices, for the demo, benchmarks and tests. None of it is real."""

"""What is reported of unpaid levies: ΕΡΤ's yearly list and arrears, and municipal charges after a disconnection."""

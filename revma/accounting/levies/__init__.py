"""What is collected for ΕΡΤ and the municipalities, and what is owed and remitted to every payee."""

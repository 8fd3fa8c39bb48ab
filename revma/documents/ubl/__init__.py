"""Business and public customers' bills as Peppol BIS 3 UBL, and the MARKs that a provider gives them."""

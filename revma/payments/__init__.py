"""Payment files, bank files, direct debits and arrears."""

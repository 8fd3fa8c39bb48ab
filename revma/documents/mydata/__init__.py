"""Bills as XML for myDATA, the e-books of the tax authority (ΑΑΔΕ)."""

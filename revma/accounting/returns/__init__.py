"""The monthly returns to customs and to the tax authority."""

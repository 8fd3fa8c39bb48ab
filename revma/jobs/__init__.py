"""The work done with no one watching, and the audit of it all."""

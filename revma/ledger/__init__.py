"""Double-entry postings: what is owed, and what settled it."""

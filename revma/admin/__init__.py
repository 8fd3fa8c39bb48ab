"""The operators' admin: what they set, with its history, and a read-only view of all that is recorded."""

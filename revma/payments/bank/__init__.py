"""Bank files: reading them, counting each payment once, matching it, and the queue of what does not match."""

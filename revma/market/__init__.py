"""Day-ahead prices, load, uplift and the indices; their readers and downloaders."""

"""What wraps every declared action, whichever door it comes through: checks, history, preview and approval."""

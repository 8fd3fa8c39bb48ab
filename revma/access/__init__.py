"""Who may come in, and what each may do: roles, sign-in, limits and the server."""

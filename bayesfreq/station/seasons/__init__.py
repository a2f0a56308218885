"""A year made of seasons or causes, each with a distribution of its own."""

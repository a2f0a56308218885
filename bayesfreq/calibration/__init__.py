"""How often each kind of interval holds the truth, by simulation."""

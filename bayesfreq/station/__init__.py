"""One station: its fits side by side, their ranking, and its record as it was read."""

"""Every cell of a grid, fitted as a station is."""

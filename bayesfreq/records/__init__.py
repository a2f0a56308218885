"""Records of annual extremes: what is known of each year, and how it is read from files."""

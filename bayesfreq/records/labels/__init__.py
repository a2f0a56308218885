"""What the labels of values say: names, years, dates and marks of a gap."""

"""One curve over durations: intensity, duration and frequency, of rain or of flows."""

"""Fitted values, their quantiles and their files."""

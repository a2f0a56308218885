"""Estimators and confidence limits."""

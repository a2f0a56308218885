"""Neighbouring stations with unequal records, under one extreme-value model."""

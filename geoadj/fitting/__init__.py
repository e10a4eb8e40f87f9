"""Adjustment by equations that the user writes."""

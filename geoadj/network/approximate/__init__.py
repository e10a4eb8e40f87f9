"""Approximate positions from the observations alone."""

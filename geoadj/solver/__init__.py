"""Least squares by elements and by correlates, the datum, and their tolerances."""

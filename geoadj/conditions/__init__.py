"""Condition equations: one module for each family."""

"""The kinds of observation, one record each, and observations as columns."""

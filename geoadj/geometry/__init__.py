"""The surface, the value of each kind of observation, and approximate positions."""

"""The figure of a net, and approximate positions."""

"""What the commands return: typed values with names."""

"""Station adjustment and direction weights."""

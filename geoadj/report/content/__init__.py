"""What each command says, as tables that every format renders."""

"""The parts of a survey file, one module for each."""

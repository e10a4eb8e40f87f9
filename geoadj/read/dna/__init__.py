"""The station and measurement files of DynAdjust, in the format DNA 3.01."""

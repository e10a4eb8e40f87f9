"""STAR*NET's project and data files, with STAR*NET's meaning."""

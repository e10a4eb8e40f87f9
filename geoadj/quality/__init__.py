"""How good an adjustment is: precision, reliability, suspects and rejection."""

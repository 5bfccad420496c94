"""Network training. Private."""

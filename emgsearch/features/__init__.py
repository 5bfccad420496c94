"""Features: pure functions of (windows, channels, samples), a module per family. Private."""

"""Search spaces, the study driver and its executors. Private."""

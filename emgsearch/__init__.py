"""Search for the best surface-EMG gesture classifier, and track every experiment."""

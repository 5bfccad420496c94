"""Splits, metrics, and the scoring of one pipeline on one subject. Private."""

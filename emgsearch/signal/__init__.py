"""Filters, wavelets and windows. Private."""

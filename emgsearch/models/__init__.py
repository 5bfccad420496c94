"""Classifiers, network architectures and the transforms fitted in front of them. Private."""

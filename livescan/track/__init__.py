"""Outlines through time."""

"""Joining overlapping views of one flat page."""

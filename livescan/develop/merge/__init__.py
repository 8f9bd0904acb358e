"""Aligning frames and merging them into one picture."""

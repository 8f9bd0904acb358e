"""Attached cameras: finding them, choosing their mode, and their controls."""

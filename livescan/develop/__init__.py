"""Burst in, page out: align, merge, flatten, repair, enhance, orient."""

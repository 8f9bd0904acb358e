"""Measuring a lens and a desk from views of a target."""

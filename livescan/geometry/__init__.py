"""Shapes, projections, lenses and paper sizes."""

"""Fitting a bent surface to a page, and unrolling it."""

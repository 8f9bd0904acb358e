"""Taking the light out of a flat page, and making its print crisp."""

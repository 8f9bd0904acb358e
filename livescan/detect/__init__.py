"""One image in, outlines out."""

"""The page flattened and cleaned live, for a projector."""

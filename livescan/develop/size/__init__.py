"""How large a page is, in millimetres and in pixels, and how that is known."""

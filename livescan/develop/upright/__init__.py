"""Which way up a page is, and how a scanner fed it."""

"""The easy calls: pages from a source, and a document from pages, with no folder and no window."""

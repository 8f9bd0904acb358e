"""What a document is called, and its PDF."""

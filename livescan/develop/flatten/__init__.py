"""A page's shape: its outline, curl, size and which way is up."""

"""What is kept on disk: scan folders, their exports and lens profiles."""

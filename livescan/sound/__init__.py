"""Sounds for someone who is not looking at the screen, and the clap trigger."""

"""The one owner of threads: reads frames, develops and saves in the background, and emits events."""

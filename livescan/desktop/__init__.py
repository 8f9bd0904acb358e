"""The window, and the keys, pedals and remotes that control a scan."""

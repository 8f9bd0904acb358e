"""The web station: a server and its pages over the runner."""

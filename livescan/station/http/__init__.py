"""Listening, guarding and describing: the parts of the server that know nothing of scanning."""

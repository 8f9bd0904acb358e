"""The same sheet or a new one: register, compare, remember."""

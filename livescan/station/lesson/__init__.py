"""The classroom at the station: what is shown, drawn and shared."""

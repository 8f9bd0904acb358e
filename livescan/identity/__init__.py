"""Is it the same sheet? One signature, one comparison, and an index of the sheets of a scan."""

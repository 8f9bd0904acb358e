"""Where each capture goes and what each change does, as a pure function from a scan to the next. It touches no file."""

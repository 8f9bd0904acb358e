"""The second opinion: developed pages compared by their content, so that each sheet is in the scan once."""

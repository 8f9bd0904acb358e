"""What every stage shares: ink, lines of print, registration, sharpness, masks and networks."""

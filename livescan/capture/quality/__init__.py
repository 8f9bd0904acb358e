"""Motion, sharpness, exposure and cover, and the choice of frames for a burst."""

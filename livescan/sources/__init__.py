"""Where frames come from: cameras, streams, videos, stills and phones."""

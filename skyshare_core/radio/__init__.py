"""What reaches the telescope: antenna patterns, beam flux, background and sensitivity."""

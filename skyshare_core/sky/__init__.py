"""Where things are: orbits, pointing, close passes and ground cells."""

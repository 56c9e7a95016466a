"""The paper's traffic: each cell of a region of interest (RoI) asks for a beam, and other beams land at random."""

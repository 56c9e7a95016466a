"""Colours and type sizes. The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart."""

POLICY_COLOURS = {"skysched": "#0072B2", "tba": "#D55E00", "dtba": "#CC79A7", "none": "#8C8C8C"}
POLICY_DASHES = {"skysched": "solid", "tba": "dashed", "dtba": "dotdash", "none": "dotted"}
MET_COLOUR = "#007A59"
NOT_MET_COLOUR = "#B3261E"


def ink(dark: bool) -> str:
    """For text, thresholds and other marks that belong to no policy."""
    return "#E8EAED" if dark else "#202124"

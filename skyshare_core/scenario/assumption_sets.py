"""The two sets of assumptions. Each chooses the defaults of a few settings; a setting that the user gives wins."""

from typing import Any

PAPER, REALISTIC = "paper", "realistic"
ASSUMED_FLOOR_DB = -45.0
"""No measurement of Starlink's sidelobe floor was found. This is 1,000 elements good to about 0.8 dB and 9°."""

ASSUMPTION_SETS: dict[str, dict[str, Any]] = {
    PAPER: {},  # the settings' own defaults
    REALISTIC: {
        "traffic": "network",
        "demand": "land",
        "sidelobe_floor_db": ASSUMED_FLOOR_DB,
        "position_error_km": 10.0,  # the 99th percentile between two supplemental releases
        "downlink_low_ghz": 10.95,  # observers report that Starlink leaves channel 1 empty
        "beams": 70,  # an assumed ten on each channel
        "channels": "planned",
        "average_over": "downlink",
        "other_operators": "oneweb",
    },
}

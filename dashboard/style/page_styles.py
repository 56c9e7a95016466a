"""Material UI's theme, and the sizes and styles of the page's header, sidebar and tabs."""

from typing import Any

from dashboard.style import theme
from skyshare_core.scenario import SKYSCHED

SIDEBAR_PX = 300
FIELD_PX = SIDEBAR_PX - 26
PHONE_PX = 640
"""Up to this width the drawer lies over the result, and the header has two rows. `controls.css` has it too."""
_HEADER_PX = 48


def _mode(dark: bool) -> dict[str, Any]:
    return {
        "palette": {
            "primary": {"main": "#56B4E9" if dark else theme.POLICY_LOOKS[SKYSCHED].colour},
            "success": {"main": theme.verdict_colour(True, dark)},
            "warning": {"main": theme.doubt_colour(dark)},
            "error": {"main": theme.verdict_colour(False, dark)},
            "text": {"primary": theme.ink(dark), "secondary": theme.muted(dark)},
        },
        "typography": {"fontFamily": theme.FONT, "fontSize": 13, "button": {"textTransform": "none", "fontSize": 14}},
        "shape": {"borderRadius": 6},
        "components": {"MuiButton": {"defaultProps": {"disableElevation": True}}},
    }


THEME = {"light": _mode(False), "dark": _mode(True)}

PAGE = {
    "& .MuiToolbar-root": {"minHeight": f"{_HEADER_PX}px", "flexShrink": 0, "margin": 0},
    "& .header > .MuiLinearProgress-root": {"display": "none"},
    "& .header": {"background": "#12283A", "color": "#FFFFFF", "boxShadow": "none"},
    "& .header .MuiToolbar-root": {"padding": "0 12px 0 16px"},
    "& .header .MuiIconButton-edgeStart": {"marginRight": "4px"},
    "& .header .title": {"fontSize": "20px", "fontWeight": 600},
    "& .header .logo": {"height": "28px !important", "marginRight": "-8px"},
    "& .main": {"minWidth": 0},
    "& .sidebar": {"background": "color-mix(in srgb, #7B93A8 7%, var(--mui-palette-background-default))"},
    "& .sidebar > .MuiBox-root": {"minHeight": 0},
    f"@media (max-width: {PHONE_PX}px)": {
        "& .MuiToolbar-root": {"minHeight": "82px"},
        "& .header .MuiToolbar-root": {"padding": "0 4px 36px 16px"},
        "& .header .logo": {"display": "none !important"},
        "& .header .MuiBox-root": {"gap": 0},
        "& nav": {"position": "absolute", "zIndex": 1100, "pointerEvents": "none"},
        "& .sidebar": {"pointerEvents": "auto", "boxShadow": "0 0 24px #0006"},
        "& main.main": {"marginLeft": 0},
    },
}
HEADER_BUTTON = {
    "color": "#FFFFFF",
    "whiteSpace": "nowrap",
    "padding": "4px 10px",
    "&:hover": {"background": "#FFFFFF22"},
    "&.Mui-focusVisible": {"outline": "2px solid"},
    "@media (max-width: 1000px)": {  # only the icon shows
        "minWidth": "40px",
        "padding": "8px 0",
        "fontSize": 0,
        "& .MuiButton-startIcon": {"margin": 0, "& > *": {"fontSize": "22px !important"}},
        "& .MuiButton-endIcon": {"display": "none"},
    },
}
TABS = {
    "minHeight": "41px",
    "borderBottom": "1px solid var(--mui-palette-divider)",
    "& .MuiTab-root": {"minHeight": "40px", "minWidth": 0, "padding": "0 16px", "fontSize": "15px"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid", "outlineOffset": "-3px"},
}
SEARCH = {
    "& .MuiInputBase-root": {"height": "36px", "background": "var(--mui-palette-background-default)"},
    "& .MuiAutocomplete-clearIndicator": {"display": "none"},
    "& .MuiAutocomplete-popupIndicator": {"color": "var(--mui-palette-text-secondary)"},
    "& .MuiAutocomplete-inputRoot": {"paddingRight": "32px !important"},
}
GROUPS = {
    "background": "none",
    "borderTop": "1px solid var(--mui-palette-divider)",
    "&::before": {"display": "none"},
    "& .MuiAccordionSummary-root": {"minHeight": "32px", "padding": "0 10px 0 14px"},
    "& .MuiAccordionSummary-root .MuiAccordionSummary-content": {"margin": "0 !important"},
    "& .title": {"fontSize": "14px", "fontWeight": 500},
    "& .MuiAccordionDetails-root": {"padding": "0 12px 8px"},
}

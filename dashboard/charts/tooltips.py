"""Numbers in tooltips, written as the rest of the page writes them."""

from bokeh.models import CustomJSHover

from skyshare_core.inputs.orbits.shells import FIRST_NUMBER

_CODE = """
if (!(value >= 0)) return format == "before" ? "unchanged" : "none"
if (format != "flux")
    return value >= first_modelled ? `${value - first_modelled + 1} (modelled)` : String(value)
if (value == 0 || value >= 1e-4) return value.toLocaleString("en-US", {maximumSignificantDigits: 3})
const [digits, power] = value.toExponential(2).split("e-")
return digits + "×10⁻" + [...power].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")
"""


def hover_format() -> CustomJSHover:
    """For `@column{flux}`, and for `{name}` and `{before}`: a satellite's number as `satellite_text` gives it."""
    return CustomJSHover(args={"first_modelled": FIRST_NUMBER}, code=_CODE)

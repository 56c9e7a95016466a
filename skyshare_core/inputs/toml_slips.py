"""Tells, from the line that the TOML parser stopped at, which slip the writer made."""

import re

_VALUE = r"^[^=]*=\s*"
_DIGITS = r"[+-]?\d[\d_]*"
# The first that fits the line decides.
_SLIPS = (
    (
        r"""^[^"'#]*[“”„‘’«»]|^[^"]*"[^"]*[“”]\s*$""",
        'Its quotes are curly, as word processors make them. Use plain ones (")',
    ),
    (r"^(//|;|%|--)", "A comment begins with #"),
    (r"^\[", "A heading stands alone on its line, with as many ] as ["),
    (r"^[\w .-]+:", "Write = after a key, not a colon"),
    (r"^[^=]*$", "A line must be key = value or a [[heading]], or begin with # as a comment"),
    (r"^[\w-]+ +[\w -]*\w\s*=", "A key has no spaces: join its words with _"),
    (_VALUE + r"(#|$)", "The value is missing"),
    (_VALUE + r"[‐‑‒–—]", "That dash is not a minus sign. Use -"),
    (
        _VALUE + r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(?!\d)",
        "Write the number with no mark between its thousands, and with a point for any decimals",
    ),
    (_VALUE + _DIGITS + r",\d", "Write decimals with a point, not a comma"),
    (_VALUE + r"[+-]?(\.\d|\d+\.(?![\d.]))", "A decimal point needs a digit on each side"),
    (_VALUE + r"[+-]?0\d", "A number may not begin with a zero"),
    (r"^[^#]*[,;]\s*(#|$)", "No comma or semicolon follows a value"),
    (_VALUE + r"""("[^"]*"|'[^']*'|[\d.+-]+)\s*(//|;)""", "A comment begins with #"),
    (
        _VALUE + _DIGITS + r"(\.\d+)?([eE][+-]?\d+)?+\s*([^\W\d]|°)",
        "Write the number without its unit, or put both in quotes",
    ),
    (_VALUE + r"""("[^"]*|'[^']*)$""", "The closing quote is missing"),
    (_VALUE + r'"[^"]*\\', "A backslash between double quotes must be doubled"),
    (_VALUE + r"[^\W\d]", "Text must stand in quotes"),
)


def slip_in(line: str, parser_says: str) -> str:
    """The cause, as a sentence. It is in the parser's own words if the slip is none that we know."""
    if parser_says.startswith("Cannot overwrite") and "=" in line:
        return "This key is given twice in one table. Is a [[heading]] missing above it?"
    if parser_says.startswith("Cannot"):
        return "This heading clashes with one above. A table that may repeat needs double brackets each time."
    causes = (cause for pattern, cause in _SLIPS if re.search(pattern, line.strip()[:300]))
    return f"{next(causes, parser_says[:200])}."

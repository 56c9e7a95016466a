"""The patches that run in the browser. Each file in `scripts/` names the fault that it mends."""

from pathlib import Path

SCRIPTS = {path.stem: path.read_text("utf-8") for path in sorted(Path(__file__).with_name("scripts").glob("*.js"))}


def script_tags() -> str:
    """HTML for all the patches, to follow the libraries' own scripts. One that throws stops no other."""
    return "\n".join(f"<script>{{\n{script}}}</script>" for script in SCRIPTS.values())

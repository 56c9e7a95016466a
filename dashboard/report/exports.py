"""What a visitor can download, as bytes."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Mapping

from dashboard.report.document import report_html
from dashboard.state.shown import Shown
from skyshare_core.ods.records import to_ods
from skyshare_core.results.files import Content, contents, encoded, json_text


def file_name(site_name: str, ending: str) -> str:
    letters = unicodedata.normalize("NFKD", site_name.lower().replace("'", "")).encode("ascii", "ignore").decode()
    return f"skyshare-{re.sub(r'[^a-z0-9_]+', '-', letters)[:40].strip('-') or 'site'}-{ending}"


def report(shown: Shown) -> bytes:
    return report_html(shown.result, shown.baseline).encode(errors="replace")


def result_files(shown: Shown) -> bytes:
    """A zip of what `skyshare run --out` writes."""
    return zipped(contents(shown.result.summary(), shown.result.observations, False))


def zipped(files: Mapping[str, Content]) -> bytes:
    """A zip archive of these files, by their names."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            with archive.open(name, "w", force_zip64=True) as stream:
                stream.writelines(encoded(content))
    return packed.getvalue()


def ods(shown: Shown) -> bytes:
    """The observations as they were run, so that one at the next close pass has its time and pointing."""
    return json_text(to_ods(each.observation for each in shown.result.observations)).encode()

"""The engine names a setting, and only the command line words it as a flag."""

import ast
import re
from pathlib import Path

import skyshare_core
from skyshare_core.cli.options import flag_of
from skyshare_core.text.setting_names import word_settings

ENGINE = Path(skyshare_core.__file__).parent
FLAG = re.compile(r"(?<![\w-])(?<!`skyshare celestrak )--[a-z]")  # that command's flag stands for no setting


def strings_with_flags(path):
    source = path.read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(source))) if FLAG.search(source) else []
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    values = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    return [value for value in values if isinstance(value, str) and FLAG.search(value)]


def test_only_the_command_line_and_flag_of_spell_flags():
    paths = {path.relative_to(ENGINE).as_posix() for path in ENGINE.rglob("*.py") if strings_with_flags(path)}
    assert {path for path in paths if not path.startswith("cli/")} == {"text/setting_names.py"}


def test_only_backticked_settings_are_worded():
    message = "Set `lat_deg` or `allow_stale`, not seed, `no_such_setting` or `skyshare sites`."
    assert (
        word_settings(message, flag_of)
        == "Set --lat or --allow-stale, not seed, `no_such_setting` or `skyshare sites`."
    )

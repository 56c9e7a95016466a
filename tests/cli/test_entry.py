"""What holds for every command: the help, the exit codes, and the output's encoding."""

import io
import subprocess
import sys

import pytest

from scripts.check_platform import warning
from skyshare_core.cli import COMMANDS, main
from tests.ods.schedules import EXAMPLE


def test_the_help_does_not_load_the_engine():
    ran = subprocess.run([sys.executable, "-X", "importtime", "-m", "skyshare_core", "--help"], capture_output=True)
    assert all(name.encode() in ran.stdout for name in COMMANDS)
    assert b"click" in ran.stderr and b"numpy" not in ran.stderr and b"pydantic" not in ran.stderr


def test_the_help_survives_a_legacy_code_page(monkeypatch):
    monkeypatch.setattr(sys, "stdout", piped := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit) as stop:
        main(["run", "--help-all"])
    assert stop.value.code == 0 and b"--phi-deg" in piped.buffer.getvalue()


def test_an_unexpected_failure_has_its_own_code(skyshare, monkeypatch):
    monkeypatch.setattr("skyshare_core.cli.examples_command.command.callback", lambda folder: 1 / 0)
    code, _, said = skyshare("examples")
    assert code == 70 and "ZeroDivisionError" in said and "Traceback" not in said
    monkeypatch.setenv("SKYSHARE_DEBUG", "1")
    assert "Traceback" in skyshare("examples")[2]


@pytest.mark.parametrize(("error", "code"), [(EOFError, 70), (KeyboardInterrupt, 130)])
def test_only_ctrl_c_looks_like_ctrl_c(skyshare, monkeypatch, error, code):
    def fail(folder):
        raise error

    monkeypatch.setattr("skyshare_core.cli.examples_command.command.callback", fail)
    found, _, said = skyshare("examples")
    assert found == code and ("EOFError" in said) == (error is EOFError)


def test_the_examples_are_copied_without_overwriting(skyshare, tmp_path):
    (tmp_path / "paper.json").write_text("mine")
    assert skyshare("examples", tmp_path)[0] == 0
    assert (tmp_path / EXAMPLE.name).read_bytes() == EXAMPLE.read_bytes()
    assert (tmp_path / "paper.json").read_text() == "mine"
    code, _, said = skyshare("examples", tmp_path / "paper.json")
    assert code == 2 and "cannot write" in said


def test_make_warns_where_there_are_no_wheels():
    assert warning((3, 14), "Linux", "aarch64", "glibc") == ""
    assert "PYTHON=python3.13" in warning((3, 14), "Darwin", "x86_64", "")
    assert "without glibc" in warning((3, 12), "Linux", "x86_64", "musl")

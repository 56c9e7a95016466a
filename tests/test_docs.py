"""The documentation's examples run, its flags and doubts are the code's, and its links and paths lead somewhere."""

import re
import shlex
import sys
from importlib import import_module
from pathlib import Path

import click
import h3
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from skyshare_core import Scenario, __version__, load_scenario
from skyshare_core.cli import COMMANDS
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.demand import file_demand
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.sites import read_sites
from skyshare_core.ods.records import read_ods

ROOT = Path(__file__).resolve().parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.ipynb"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "assets" / "README.md", TUTORIAL]
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    if page.suffix == ".ipynb":
        return "\n\n".join(cell.source for cell in nbformat.read(page, 4).cells if cell.cell_type == "markdown")
    return page.read_text(encoding="utf-8")


def examples_of(page, *languages):
    return [code for language, code in CODE_BLOCK.findall(text_of(page)) if language in languages]


def sample_files(name):
    blocks = examples_of(ROOT / "docs" / name, "json", "csv", "toml")
    return [DataFile(name, block.encode()) for block in blocks]


def anchors_of(page):
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.+)$", CODE_BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            assert anchor in anchors_of(target), link


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_source_paths_exist(page):
    text = text_of(page)
    for path in re.findall(r"(?<![\w/])(?:skyshare_core|dashboard|tests|scripts|assets|docs)/[\w/.-]*", text):
        assert (ROOT / path.rstrip(".")).exists(), path
    for module in re.findall(r"python -m ((?:scripts|tests)[\w.]+)", text):
        assert (ROOT / module.replace(".", "/")).with_suffix(".py").exists(), module
    for file in re.findall(r"`(\w+\.py)`", text):
        assert any(any((ROOT / package).rglob(file)) for package in ("skyshare_core", "dashboard", "tests")), file


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page, "sh")], ids=name_of)
def test_commands_take_the_flags_that_they_are_shown_with(page):
    for line in "".join(examples_of(page, "sh")).replace("\\\n", " ").splitlines():
        match shlex.split(line, comments=True):
            case ["skyshare", name, *words] if not name.startswith("-"):
                assert name in COMMANDS, line
                command = import_module(f"skyshare_core.cli.{name}_command").command
                if isinstance(command, click.Group):
                    command = command.get_command(click.Context(command), words.pop(0))
                command.make_context(name, words)  # parses, and runs nothing


def test_the_table_of_doubts_lists_those_that_the_code_raises():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "skyshare_core").rglob("*.py"))
    raised = set(re.findall(r'\bDoubt\(\s*"(\w+)"', source))
    raised |= set(re.findall(r'(?:yield |\()"(\w+_(?:orbits|fleet))", ', source))
    table = text_of(ROOT / "docs" / "command-line.md").split("| Doubt | When |")[1].split("\n\n")[0]
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == raised


def test_the_sample_inputs_are_read():
    schedule, demand, antenna, sites = sample_files("inputs.md")
    assert read_ods(schedule)[0].observation.duration_s == 60
    cell = np.array([h3.str_to_int(h3.latlng_to_cell(40.44, -79.99, 5))], np.uint64)
    assert file_demand(demand, cell, beam_mbps=1200, subscriber_mbps=100)[0].beams == pytest.approx([0.5])
    assert Scenario(antenna=antenna).gain_table.lowest_db == -34
    assert [site.id for site in read_sites(sites)] == ["roof"]


def test_the_sample_operator_is_read():
    (file,) = sample_files("other-operators.md")
    assert [(each.modelled_satellites, each.channel_count) for each in read_operators(file)] == [(300, 4)]


def test_the_sample_scenario_is_read(tmp_path):
    (file,) = sample_files("command-line.md")
    (tmp_path / "scenario.json").write_bytes(file.content)
    assert load_scenario(tmp_path / "scenario.json") == Scenario(assumptions="realistic", site="gbt", threshold_jy=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page, "python")], ids=name_of)
def test_python_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    monkeypatch.chdir(tmp_path)
    for code in examples_of(page, "python"):
        exec(compile(code, name_of(page), "exec"), {})


def test_the_tutorial_is_stored_without_outputs_and_uses_the_public_api():
    notebook = nbformat.read(TUTORIAL, 4)
    nbformat.validate(notebook)
    for cell in notebook.cells:
        assert not cell.get("outputs")
        assert not re.search(r"(from|import) (skyshare_core\.|dashboard)", cell.source)


@pytest.mark.slow
def test_the_tutorial_runs_and_draws_a_plot(tmp_path, monkeypatch):
    # The kernel must be this Python and this checkout, whatever kernels the user has installed.
    monkeypatch.setenv("JUPYTER_PATH", str(Path(sys.prefix) / "share" / "jupyter"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = NotebookClient(nbformat.read(TUTORIAL, 4), timeout=600).execute(cwd=str(tmp_path))

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("application/vnd.bokehjs_exec.v0+json" in output.get("data", {}) for output in outputs)
    assert (tmp_path / "tutorial_results" / "summary.json").exists()


def test_the_citation_names_this_version():
    assert f"version: {__version__}" in (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()

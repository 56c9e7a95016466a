import shutil

import pytest

from skyshare_core.cli import main


@pytest.fixture
def skyshare(capsys):
    """Runs the command in this process, and gives its exit code, standard output and standard error."""

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def copy_of(tmp_path_factory):
    """Copies a saved result, always to the same place. The orbits beside it are then parsed once for all the tests."""
    place = tmp_path_factory.getbasetemp() / "copied_result"
    yield lambda folder: shutil.copytree(folder, place)
    shutil.rmtree(place, ignore_errors=True)

from pathlib import Path

import pytest

from skyshare_core import Scenario, run
from skyshare_core.inputs.orbits.elements import load_elements
from tests.scenarios import modelled_scenario, reference_scenario


def pytest_itemcollected(item):
    if item.path.is_relative_to(Path(__file__).parent / "browser"):
        item.add_marker("slow")


@pytest.fixture(scope="session")
def reference():
    """The reference scenario, on the real elements."""
    return reference_scenario()


@pytest.fixture(scope="session", params=["modelled", "real"])
def close_pass(request):
    """A satellite crosses the main beam, in each constellation. The modelled case runs without the real data."""
    return modelled_scenario() if request.param == "modelled" else reference_scenario()


@pytest.fixture(scope="session")
def default_result():
    return run(Scenario())


@pytest.fixture(scope="session")
def modelled():
    elements = load_elements("modelled")
    return elements.at(elements.default_start)

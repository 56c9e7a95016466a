import pytest

from skyshare_core.cache import CACHE


@pytest.fixture
def empty_cache():
    """A sabotaged stage must neither find honest work in the cache, nor leave its own there."""
    CACHE.clear()
    yield
    CACHE.clear()

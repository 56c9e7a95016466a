import numpy as np

from skyshare_core.cache import Cache


def is_kept(cache, key, passing=False):
    return cache.get(key, lambda: None, passing) is not None


def test_the_least_recently_used_goes_first_and_the_limit_holds():
    cache = Cache(35_000)
    for key in "abcad":
        cache.get(key, lambda: np.zeros(10_000, np.uint8))
    assert cache.used_bytes <= 35_000
    assert [is_kept(cache, key) for key in "acdb"] == [True, True, True, False]


def test_a_flood_of_passing_values_leaves_the_others():
    cache = Cache(100_000)
    cache.get("tracks", lambda: np.zeros(50_000, np.uint8))
    for window in range(100):
        cache.get(window, lambda: np.zeros(10_000, np.uint8), evict_first=True)
    assert cache.used_bytes <= 100_000
    assert is_kept(cache, "tracks") and is_kept(cache, 99, True) and not is_kept(cache, 0, True)


def test_a_sweep_too_large_for_the_cache_leaves_the_small_and_the_dear_values():
    cache = Cache(2_000_000)
    for window in range(30):
        cache.get(("tracks", window), lambda: np.zeros(200_000, np.uint8))
        cache.get(("numbers", window), lambda: np.zeros(1000, np.uint8))
        cache.get(("schedule", window % 4), lambda: np.zeros(200_000, np.uint8), evict_last=True)
    assert cache.used_bytes <= 2_000_000
    assert is_kept(cache, ("numbers", 0)) and is_kept(cache, ("schedule", 2)) and is_kept(cache, ("tracks", 29))
    assert not is_kept(cache, ("tracks", 0))


def test_dear_values_cannot_take_the_whole_cache():
    cache = Cache(2_000_000)
    for window in range(30):
        cache.get(("schedule", window), lambda: np.zeros(200_000, np.uint8), evict_last=True)
    for window in range(4):
        cache.get(("tracks", window), lambda: np.zeros(200_000, np.uint8))
    assert all(is_kept(cache, ("tracks", window)) for window in range(4)) and not is_kept(cache, ("schedule", 0))

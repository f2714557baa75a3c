# SPDX-License-Identifier: GPL-3.0-or-later
pytest_plugins = ["support.radios"]


def pytest_addoption(parser):
    parser.addoption("--every-case", action="store_true", help="also those that `sampled` skips")


def pytest_collection_modifyitems(config, items):
    """Of a test marked `sampled(n)`, keeps the first case and every nth after it."""
    seen, left_out = {}, []
    for item in [] if config.getoption("--every-case") else items:
        if mark := item.get_closest_marker("sampled"):
            seen[item.function] = place = seen.get(item.function, -1) + 1
            left_out += [item] * bool(place % mark.args[0])
    items[:] = [item for item in items if item not in left_out]
    config.hook.pytest_deselected(items=left_out)

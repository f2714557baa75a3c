# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints where packages go in the prefix given, preferring a place that this Python reads."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1])
usual = sysconfig.get_path("platlib", "posix_prefix", {"platbase": prefix})
for place in map(Path, [*site.getsitepackages(), site.getusersitepackages(), usual]):
    # /usr/local/lib lies within /usr, but belongs to another prefix.
    if place.is_relative_to(prefix) and place.relative_to(prefix).parts[0].startswith("lib"):
        print(place.relative_to(prefix))
        break

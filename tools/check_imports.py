# SPDX-License-Identifier: GPL-3.0-or-later
"""Fails on a cycle among a package's imports, those in functions and for annotations included."""

import ast
import graphlib
import sys
from collections.abc import Iterator
from pathlib import Path


def imported(path: Path) -> Iterator[Path]:
    """The files that a module's relative imports name."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                files = (
                    module_file
                    for module in (source / name.name, source)
                    for module_file in (
                        module / "__init__.py",
                        *module.parent.glob(f"{module.name}.py*"),
                    )
                )
                yield next((file for file in files if file.exists()), source)


def fault(package: Path) -> str:
    graph = {path: set(imported(path)) for path in sorted(package.rglob("*.py"))}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return "an import cycle: " + " > ".join(map(str, reversed(error.args[1])))
    return ""


if __name__ == "__main__":
    sys.exit(fault(Path(sys.argv[1])) or 0)

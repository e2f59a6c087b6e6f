"""Which of the project's source files a module runs, read from its import statements."""

import ast
from pathlib import Path

from rulcore.models.registry import MODELS

ROOT = Path(__file__).parents[1]


def source_files(module):
    found, named, waiting = set(), set(), [module]
    while waiting:
        base = ROOT.joinpath(*waiting.pop().split("."))
        path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
        if path.is_file() and path not in found:
            found.add(path)
            tree = ast.parse(path.read_text())
            waiting += imported_modules(tree)
            if path.is_relative_to(ROOT / "tasks") or path.parent == ROOT / "rulcore/models/auto":
                named |= {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        if ROOT / "rulcore/models/registry.py" in found:  # it imports the models that are named
            waiting += [MODELS[name].partition(":")[0] for name in named & MODELS.keys()]
            named = set()
    return {path.relative_to(ROOT).as_posix() for path in found if has_code(path)}


def imported_modules(node):
    if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            is_module = ROOT.joinpath(*inner.split(".")).with_suffix(".py").is_file()
            yield inner if is_module else node.module
    for child in ast.iter_child_nodes(node):
        yield from imported_modules(child)


def has_code(path):
    """More than a docstring."""
    return len(ast.parse(path.read_text()).body) > 1

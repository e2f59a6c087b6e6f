"""Which of the project's source files a module runs, read from its import statements."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]


def source_files(module, found=None):
    found = set() if found is None else found
    base = ROOT.joinpath(*module.split("."))
    path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
    if path.is_file() and path not in found:
        found.add(path)
        for imported in imported_modules(ast.parse(path.read_text())):
            source_files(imported, found)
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

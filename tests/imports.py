"""Which of the project's source files a module runs, read from its import statements.

`python -m tests.imports` writes them into dvc.yaml, as each stage's dependencies.
"""

import ast
import re
from pathlib import Path

from rulcore.models.registry import MODELS

ROOT = Path(__file__).parents[1]
RESEARCH_TEMPLATES = {
    f"rulcore/report/pages/{name}" for name in ("base.html", "research.html", "style.css")
}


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
    files = {path.relative_to(ROOT).as_posix() for path in found if has_code(path)}
    return files | (RESEARCH_TEMPLATES if "rulcore/report/pages/research.py" in files else set())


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
    return path.suffix != ".py" or len(ast.parse(path.read_text()).body) > 1


def dependencies(module):
    """`source_files`, with a package's name in place of its files where it has them all."""
    files = source_files(module)
    for package in sorted({(ROOT / file).parent for file in files}):
        own = {f.relative_to(ROOT).as_posix() for f in package.rglob("*.py") if has_code(f)}
        if len(own) > 1 and own <= files:
            files = files - own | {package.relative_to(ROOT).as_posix()}
    return sorted(files)


def _with_dependencies(stage):
    module = re.search(r"-m tasks (\S+)", stage)
    code = re.search(r"(?:( +)- (?:rulcore|tasks)/.*\n)+", stage)
    if not (module and code):
        return stage
    lines = "".join(f"{code[1]}- {path}\n" for path in dependencies(f"tasks.{module[1]}"))
    return stage.replace(code[0], lines)


if __name__ == "__main__":
    stages = re.split(r"(?=cmd: )", (ROOT / "dvc.yaml").read_text())
    (ROOT / "dvc.yaml").write_text("".join(map(_with_dependencies, stages)))

"""Packing a saved model so that MLflow can load it where rulcore is not installed."""

import ast
from collections.abc import Iterator
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path

import mlflow

import rulcore

LIBRARY = Path(rulcore.__file__).parent
ENTRY_POINT = Path(__file__).with_name("pyfunc.py")


def log_model(folder: Path) -> None:
    """Attach the model saved in `folder` to the active run, as `runs:/<run id>/model`."""
    mlflow.pyfunc.log_model(
        name="model",
        python_model=ENTRY_POINT,
        artifacts={"model": folder.resolve().as_uri()},
        code_paths=[str(LIBRARY)],
        pip_requirements=list(requirements()),
    )


@cache
def requirements() -> tuple[str, ...]:
    """The libraries that rulcore imports, pinned. It is on no registry itself, so it is shipped."""
    imported = {name.partition(".")[0] for name in _imports()} - {"rulcore"}
    providers = packages_distributions()
    names = {name for module in imported for name in providers.get(module, ())}
    # A local suffix, as in 2.13.0+cpu, names a build that PyPI does not have.
    return tuple(f"{name}=={version(name).partition('+')[0]}" for name in sorted(names))


def _imports() -> Iterator[str]:
    for path in LIBRARY.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module

"""`rul models`: list the models, or the settings of one."""

import json
from argparse import Namespace
from inspect import getdoc

from rulcore.models.registry import DEFAULT_MODEL, model_class, model_names
from rulcore.report.tables import text_table


def run(options: Namespace) -> None:
    for name in [options.name] if options.name else model_names():
        model = model_class(name)
        print(f"{name}{' (default)' if name == DEFAULT_MODEL else ''}")
        print(f"  {(getdoc(model) or name).splitlines()[0]}\n  Needs {model.needs}.")
    if options.name:
        settings = model_class(options.name).settings_type().described()
        rows = [(key, json.dumps(value), meaning) for key, value, meaning in settings]
        print("\n" + text_table(["--set", "default", "meaning"], rows))

"""Stage: put one public source's checked files in the workspace."""

from typing import TYPE_CHECKING

from rulcore.errors import DataUnavailableError
from rulcore.io.public import fetch
from tasks import layout

if TYPE_CHECKING:
    from tasks.params import Params


def run(params: "Params", source: str) -> None:
    try:
        fetch(source, layout.raw(source))
    except DataUnavailableError as error:
        raise DataUnavailableError(f"{error}\n{_how_to_do_without(params, source)}") from None


def _how_to_do_without(params: "Params", source: str) -> str:
    others = [name for name in params.datasets.download if name != source]
    users = [f"`{name}: {source}`" for name, used in params.datasets.esn.items() if used == source]
    goal = "without it" if others else "on simulated data only"
    steps = [f"remove {source} from datasets.download, leaving `download: [{', '.join(others)}]`"]
    if users:
        steps.append(f"delete from datasets.esn: {', '.join(users)}")
    return "\n  ".join([f"Or, to run {goal}, in {layout.PARAMS}:", *steps])

"""The columns of the paper's Tables 4 and 6, and one ablation, as settings of the `esn` model."""

from typing import Any

_NO_VARIANCE_NETWORK: dict[str, Any] = {"variance.method": "linear"}

VARIANTS: dict[str, dict[str, Any]] = {
    "best": {
        "ensemble.architectures": "topsis",
        "ensemble.members": 1,
        "ensemble.bag": None,
        "ensemble.aggregation": "static",
        **_NO_VARIANCE_NETWORK,
    },
    "topsis-local": {"ensemble.architectures": "topsis", **_NO_VARIANCE_NETWORK},
    "static": {"ensemble.aggregation": "static", **_NO_VARIANCE_NETWORK},
    "local": _NO_VARIANCE_NETWORK,
    "local-plain": {"inputs.own_baseline": 0, **_NO_VARIANCE_NETWORK},
    "ann-mve": {"variance.method": "ann"},
    "esn-mve": {"variance.method": "esn"},
}

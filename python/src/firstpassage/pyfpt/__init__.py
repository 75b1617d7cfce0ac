"""PyFPT's interface on the FirstPassage engine: `import firstpassage.pyfpt as fpt`."""

import sys
import types
from collections.abc import Callable
from typing import Any

from . import analytics, numerics
from ._simulation import importance_sampling_simulations

__all__ = ["analytics", "numerics"]


def _submodule(package: types.ModuleType, name: str, function: Callable[..., Any]) -> types.ModuleType:
    module = sys.modules[f"{package.__name__}.{name}"] = types.ModuleType(f"{package.__name__}.{name}")
    setattr(module, function.__name__, function)
    return module


# PyFPT also keeps each function in a submodule of its own name, and scripts import from those.
for _package in (analytics, numerics):
    for _name in _package.__all__:
        _submodule(_package, _name, getattr(_package, _name))
setattr(numerics, "importance_sampling_cython",
        _submodule(numerics, "importance_sampling_cython", importance_sampling_simulations))

"""First-passage densities of Langevin processes, far into the tail.

    import firstpassage as fp
    density = fp.run(drift=lambda x, t: -x, diffusion=1, start=1, absorb=0, range=(0.1, 60))

Scripts written for PyFPT use `import firstpassage.pyfpt as fpt`.
"""

from ._engine import locate as engine_path
from .commands import analyze, pbh, run, solve, spectrum
from .errors import EngineError, FirstPassageWarning, InputError
from .problems import Inflation, Process
from .results import Abundance, Density, Solution, Spectrum

__all__ = ["run", "solve", "analyze", "spectrum", "pbh", "engine_path", "Process", "Inflation",
           "Density", "Solution", "Spectrum", "Abundance", "InputError", "EngineError", "FirstPassageWarning"]

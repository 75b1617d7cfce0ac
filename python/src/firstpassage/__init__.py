"""First-passage densities of Langevin processes, far into the tail.

    import firstpassage as fp
    well = fp.Process(drift=lambda x, k: -k * x, diffusion=1, start=1, absorb=0, parameters={"k": 1})
    exact = fp.solve(well, at=[0.5, 1, 2], parameters={"k": 2})
    density = fp.run(well, range=(0.1, 60))

`help(fp.run)` and `help(fp.solve)` explain every argument. Scripts written for PyFPT use
`import firstpassage.pyfpt as fpt`.
"""

from ._engine import locate as engine_path
from ._version import VERSION
from .commands import analyze, masses, pbh, rate, run, solve, spectrum, waves
from .errors import EngineError, FirstPassageWarning, InputError
from .problems import Inflation, PowerSpectrum, Process
from .results import Abundance, Density, MassFunction, Rate, Solution, Spectrum, Waves, load

__version__ = VERSION
__all__ = ["run", "solve", "rate", "analyze", "spectrum", "pbh", "masses", "waves", "load", "engine_path",
           "Process", "Inflation", "PowerSpectrum",
           "Density", "Solution", "Rate", "Spectrum", "Abundance", "MassFunction", "Waves",
           "InputError", "EngineError", "FirstPassageWarning"]

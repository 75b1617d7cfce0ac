"""The commands. Each option is the command line's, with _ for -; None leaves it at its default."""

from .cosmology import masses, pbh, spectrum, waves
from .densities import analyze, rate, run, solve

__all__ = ["run", "solve", "rate", "analyze", "spectrum", "pbh", "masses", "waves"]

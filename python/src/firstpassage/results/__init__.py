"""What the commands return: NumPy arrays, with a table for terminals and notebooks, and a plot."""

from ._base import Result
from ._loading import load
from .cosmology import Abundance, MassFunction, Spectrum, Waves
from .densities import Density, Rate, Solution

__all__ = ["Result", "Density", "Solution", "Rate", "Spectrum", "Abundance", "MassFunction", "Waves", "load"]

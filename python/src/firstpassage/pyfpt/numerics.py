"""PyFPT's 13 numerics functions."""

from ._estimation import (data_points_pdf, jackknife_errors, log_normal_error, log_normal_height,
                          log_normal_mean, lognormality_check, multi_processing_error, re_processing)
from ._samples import (data_in_histogram_bins, histogram_data_truncation, histogram_normalisation,
                       save_data_to_file)
from ._simulation import is_simulation

__all__ = ["is_simulation", "re_processing", "data_points_pdf", "histogram_normalisation",
           "data_in_histogram_bins", "histogram_data_truncation", "jackknife_errors", "log_normal_mean",
           "log_normal_height", "log_normal_error", "lognormality_check", "multi_processing_error",
           "save_data_to_file"]

"""mne-connectivity's functions, with its arguments, results and numbers, on cophase's core.

Change ``from mne_connectivity import ...`` to ``from cophase.compat import ...``. It needs the
extra ``compat``, for the classes of the results.
"""

try:
    import mne_connectivity  # noqa: F401
except ImportError as error:
    raise ImportError(
        "cophase.compat needs mne-connectivity: pip install 'cophase[compat]'"
    ) from error

from cophase.compat._envelope import envelope_correlation
from cophase.compat._spectral import phase_slope_index, spectral_connectivity_epochs
from cophase.compat._time import phase_slope_index_time, spectral_connectivity_time

__all__ = [
    "envelope_correlation",
    "phase_slope_index",
    "phase_slope_index_time",
    "spectral_connectivity_epochs",
    "spectral_connectivity_time",
]

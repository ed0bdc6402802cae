"""Data whose coupling is known: rhythms in a head, a cohort of them, and the Kuramoto model."""

from cophase.simulate._cohort import cohort
from cophase.simulate._eeg import eeg
from cophase.simulate._experiment import volume_conduction
from cophase.simulate._head_eeg import head_eeg
from cophase.simulate._kuramoto import kuramoto, order_parameter
from cophase.simulate._rhythm import Rhythm

__all__ = [
    "Rhythm",
    "cohort",
    "eeg",
    "head_eeg",
    "kuramoto",
    "order_parameter",
    "volume_conduction",
]

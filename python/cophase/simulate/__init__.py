"""Data whose coupling is known: the Kuramoto model, EEG made from it, and a cohort."""

from cophase.simulate._cohort import cohort
from cophase.simulate._eeg import eeg
from cophase.simulate._experiment import volume_conduction
from cophase.simulate._kuramoto import kuramoto, order_parameter

__all__ = ["cohort", "eeg", "kuramoto", "order_parameter", "volume_conduction"]

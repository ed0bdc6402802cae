"""The measures that are read from a vector autoregression, and what is said of its fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from cophase._base import counted, flag, warn, whole


@dataclass(frozen=True)
class Modelled:
    _name: ClassVar[str]
    _of_all: ClassVar[bool] = True
    """One model holds all channels, so that no pair can be computed alone."""
    order: int | None = None

    def __post_init__(self) -> None:
        if self.order is not None:
            object.__setattr__(self, "order", whole("order", self.order, 1, 2**31))

    @property
    def _kind(self) -> str:
        return self._name


@dataclass(frozen=True)
class Granger(Modelled):
    """Geweke's spectral Granger causality: how much ``node_from`` helps to predict ``node_to``.

    Parameters
    ----------
    order
        The lags of each pair's model, in samples. By default Schwarz's criterion chooses up to 30.
        The result's variable has it as its attribute ``order``.
    time_reversed
        Give the net flow less that of the time-reversed signals (Haufe et al. 2013), which volume
        conduction does not fool. It is antisymmetric, and positive if ``node_from`` drives.
    """

    _name = "granger"
    _of_all = False
    time_reversed: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "time_reversed", flag("time_reversed", self.time_reversed))

    @property
    def _kind(self) -> str:
        return "granger_reversed" if self.time_reversed else "granger"


@dataclass(frozen=True)
class PDC(Modelled):
    """Generalised partial directed coherence: the direct flow, in a model of all channels.

    ``order`` is as in `Granger`.
    """

    _name = "pdc"


@dataclass(frozen=True)
class DTF(Modelled):
    """Directed transfer function, as directed coherence: the flow by any path, direct or not.

    ``order`` is as in `Granger`.
    """

    _name = "dtf"


def warn_of_fit(name: str, measure: Modelled, order: int, n_failed: int, n_dependent: int) -> None:
    if n_failed:
        which = "the model" if measure._of_all else f"the model of {counted(n_failed, 'pair')}"
        warn(
            f"{name} is NaN, since {which} is unstable or ill-conditioned at order {order}. "
            "Reject epochs with a growing artefact, remove drifts with a high-pass, or give a "
            "lower order",
            "unstable-model",
        )
    elif n_dependent:
        warn(
            f"the data are rank-deficient by {n_dependent}, as after an average reference, ICA or "
            f"interpolation. {name} comes from a model of the remaining components, and cannot "
            "tell channels apart that share them",
            "rank-deficient-model",
        )

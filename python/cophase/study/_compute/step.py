"""What an analysis asks of each recording. The analyses subclass it, and workers run it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from cophase._engine import Measure
    from cophase.study._compute.pipeline import Pipeline, Subject
    from cophase.study._settings.declaration import Setting
    from cophase.study._settings.settings import Settings


class Step:
    """`compute` may run on a worker, in an instance of its own."""

    name: ClassVar[str]
    declares: ClassVar[tuple[Setting, ...]] = ()
    reads: ClassVar[tuple[str, ...]] = ()
    """What its variables depend on, of ``measures``, ``seed`` and other analyses' settings."""
    stores: ClassVar[tuple[str, ...]] = ()
    """How the names of its variables in a subject's file begin."""
    bulky: ClassVar[bool] = False
    """Those variables stay on disk, and are read one subject at a time."""
    needs_halves: ClassVar[bool] = False
    """It reads ``subject.halves``, which are computed only if some step does."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def is_on(self) -> bool:
        return True

    def dry_run(self, pipeline: Pipeline) -> None:
        """Refuse bad options, before any recording is opened."""

    def compute(self, subject: Subject) -> dict[str, Any]:
        """The variables to store for one recording, as `xarray.Dataset.assign` takes them."""
        return {}

    def compute_by_measure(
        self, subject: Subject, measures: Mapping[str, Measure]
    ) -> dict[str, dict[str, Any]]:
        """In place of `compute`, if no measure's variables depend on another measure.

        A later run then asks only for the measures that are new. Its warnings are dropped, as
        they would repeat those of the subject's networks.
        """
        raise NotImplementedError

    def overrides(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Step, method)

    @classmethod
    def own_settings(cls) -> list[str]:
        """Those that it may read while it computes, beside the ones that all steps share."""
        declared = [setting.name for setting in cls.declares if setting.stage != "statistics"]
        return [*declared, *cls.reads]

    def depends_on(self) -> dict[str, Any]:
        """The values that its key holds."""
        values = self.settings.plain()
        return {name: values[name] for name in self.own_settings()}

"""What an analysis asks of each recording. The analyses subclass it, and workers run it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from cophase.study._compute.pipeline import Pipeline, Subject
    from cophase.study._settings.declaration import Setting
    from cophase.study._settings.settings import Settings


class Step:
    """`compute` may run on a worker, in an instance of its own."""

    name: ClassVar[str]
    declares: ClassVar[tuple[Setting, ...]] = ()
    reads: ClassVar[tuple[str, ...]] = ()
    """The settings of the statistics, or of other analyses, on which its variables depend."""
    stores: ClassVar[tuple[str, ...]] = ()
    """How the names of its variables in a subject's file begin."""
    bulky: ClassVar[bool] = False
    """Those variables stay on disk, and are read one subject at a time."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def is_on(self) -> bool:
        return True

    def rehearse(self, pipeline: Pipeline) -> None:
        """Refuse bad options, before any recording is opened."""

    def compute(self, subject: Subject) -> dict[str, Any]:
        """The variables to store for one recording."""
        return {}

    def depends_on(self) -> dict[str, Any]:
        """The values on which its variables depend, beside the settings that all steps share."""
        own = [setting.name for setting in self.declares if setting.stage != "statistics"]
        values = self.settings.plain()
        return {name: values[name] for name in (*own, *self.reads)}

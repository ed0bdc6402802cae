"""Settings of which only some can be read, so that no result depends on one that its key lacks."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, cast

from cophase.study._settings.declaration import Stage
from cophase.study._settings.settings import SHARED, Settings


class _Restricted:
    def __init__(self, settings: Settings, allowed: Collection[str]) -> None:
        self._settings, self._allowed = settings, allowed

    def __getattr__(self, name: str) -> Any:
        return self[name] if name in SHARED else getattr(self._settings, name)

    def __getitem__(self, name: str) -> Any:
        if name not in self._allowed:
            raise RuntimeError(
                f"the setting {name!r} is read at an earlier stage than it is declared for, so a "
                "rerun would miss a change of it; see 'Adding a setting' in docs/architecture.md"
            )
        return self._settings[name]


def restricted(settings: Settings, *stages: Stage, also: Collection[str] = ()) -> Settings:
    shared = [name for name, setting in SHARED.items() if setting.stage in stages]
    return cast(Settings, _Restricted(settings, {*shared, *also}))

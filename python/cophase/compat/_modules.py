"""mne-connectivity's modules, such as ``viz`` and ``spectral``, under ``cophase.compat``."""

from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

_PEER = "mne_connectivity"


def _home(value: Any) -> str:
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")


def _is_public(home: str) -> bool:
    package, *parts = home.split(".")
    return package == _PEER and not any(p.startswith(("_", "test", "conftest")) for p in parts)


def mirror_modules(package: dict[str, Any]) -> list[str]:
    """Gives the package of these globals a module for each of the peer's; returns its public names.

    A name of the peer's top level means in every module what it means in the package. So a module
    holds our functions, and lacks any that the package lacks.
    """
    mirrors = {
        home: module_from_spec(
            ModuleSpec(home.replace(_PEER, package["__name__"], 1), None, is_package=True)
        )
        for home in list(sys.modules)
        if home != _PEER and _is_public(home)
    }

    def offered(home: str) -> dict[str, Any]:
        found = {}
        for name, value in vars(sys.modules[home]).items():
            if name.startswith("_") or not _home(value).startswith(_PEER):
                continue
            if isinstance(value, ModuleType):
                if value.__name__ in mirrors:
                    found[name] = mirrors[value.__name__]
            elif value is not getattr(sys.modules[_PEER], name, None):
                found[name] = value
            elif name in package:
                found[name] = package[name]
        return found

    for home, mirror in mirrors.items():
        names = offered(home)
        vars(mirror).update(names, __all__=sorted(names))
        sys.modules[mirror.__name__] = mirror
    package.update(names := offered(_PEER))
    return sorted(names)

"""What cleaning found by searching the samples, kept so that it need not search again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class Decisions:
    """The decisions about one recording. They hold no samples, so the caller must know which."""

    answers: dict[str, str] = field(default_factory=dict)
    """Each one as JSON, under the name of its search and a digest of what it depended on."""

    def to_bytes(self) -> bytes:
        return json.dumps(self.answers, sort_keys=True).encode()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Decisions:
        try:
            answers = json.loads(stored)
            for answer in answers.values():
                json.loads(answer)
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"the stored decisions of cleaning are damaged: {error}") from None
        return cls(answers)


class Decider:
    """Takes one cleaning's decisions in turn, from those that are stored or else by searching.

    The samples that a search sees follow from the recording, the options and the decisions before
    it. Each decision is filed under these, so if one changes, all the later ones are made anew.
    """

    def __init__(self, decisions: Decisions, options: object) -> None:
        self._answers, self._so_far = decisions.answers, _json(options)

    def __call__(self, name: str, search: Callable[[], Any], *, given: object = None) -> Any:
        """What ``search`` finds, in plain values: arrays and tuples come back as lists.

        ``given`` is whatever else it depends on. A search must change nothing and say nothing,
        since a replay does not run it.
        """
        digest = hashlib.sha256(_json([self._so_far, name, given]).encode()).hexdigest()
        key = f"{name} {digest[:16]}"
        if key not in self._answers:
            with np.errstate(all="ignore"):
                self._answers[key] = _json(search())
        self._so_far += self._answers[key]
        return json.loads(self._answers[key])


def _json(value: object) -> str:
    """Floats keep every bit, and dicts their order."""
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())

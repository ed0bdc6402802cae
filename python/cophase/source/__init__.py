"""From sensors to cortical regions, and cleaning through the lead field."""

from cophase.source._regions import regions
from cophase.source._sound import sound

__all__ = ["regions", "sound"]

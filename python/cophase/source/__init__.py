"""From sensors to cortical regions, and cleaning through the lead field."""

from cophase.source._lead_field import (
    template_lead_field as _template_lead_field,  # noqa: F401 (for the simulator)
)
from cophase.source._locate import locate
from cophase.source._peaks import peaks
from cophase.source._regions import regions
from cophase.source._sound import sound
from cophase.source._template import files as _template_files  # noqa: F401 (for the study)

__all__ = ["locate", "peaks", "regions", "sound"]

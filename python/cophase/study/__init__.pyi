from ._run import Study as Study, run as run
from ._settings.settings import _declared as _declared

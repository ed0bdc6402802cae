from ._analyses import _declared as _declared
from ._run import Study as Study, run as run

from ._analyses import _declared as _declared
from ._load import load as load
from ._person.comparing import compare as compare
from ._run import run as run
from ._study import Study as Study

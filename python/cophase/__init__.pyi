from . import (
    compat as compat,
    graph as graph,
    plot as plot,
    simulate as simulate,
    source as source,
    stats as stats,
    study as study,
)
from ._base import CophaseWarning as CophaseWarning
from ._engine import (
    AEC as AEC,
    BANDS as BANDS,
    DTF as DTF,
    IMCOH as IMCOH,
    MSCOH as MSCOH,
    PDC as PDC,
    PSI as PSI,
    WSMI as WSMI,
    Granger as Granger,
    Spectral as Spectral,
    __version__ as __version__,
    alpha_bands as alpha_bands,
    alpha_peak as alpha_peak,
    analytic as analytic,
    aperiodic as aperiodic,
    bandpass as bandpass,
    connectivity as connectivity,
    dynamic as dynamic,
    hfrn as hfrn,
    relative_power as relative_power,
    spectral_connectivity as spectral_connectivity,
    spectrum as spectrum,
    surrogate_test as surrogate_test,
    surrogates as surrogates,
)
from ._io import read as read
from ._preprocess import during as during, preprocess as preprocess

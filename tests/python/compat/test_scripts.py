"""Scripts as users of mne-connectivity write them give the same with only the import changed."""

import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

pytestmark = [pytest.mark.slow, pytest.mark.essential, pytest.mark.filterwarnings("ignore")]

SCRIPTS = {
    "regions against their single channels": """
import numpy as np
from mne_connectivity import (
    make_signals_in_freq_bands, seed_target_indices, spectral_connectivity_epochs
)

epochs = make_signals_in_freq_bands(3, 4, (10, 14), n_epochs=15, connection_delay=0.02, rng_seed=1)
seeds, targets = [0, 1, 2], [3, 4, 5, 6]
pairs = spectral_connectivity_epochs(
    epochs, method="imcoh", indices=seed_target_indices(seeds, targets), fmin=5, fmax=20
)
mic, mim = spectral_connectivity_epochs(
    epochs, method=["mic", "mim"], indices=([seeds], [targets]), fmin=5, fmax=20, rank=([2], [3])
)
found = [pairs.get_data(), abs(mic.get_data()), mim.get_data(), np.abs(mic.attrs["patterns"])]
""",
    "net Granger causality, less that of reversed time": """
import mne_connectivity

epochs = mne_connectivity.make_signals_in_freq_bands(2, 2, (15, 20), n_epochs=15, rng_seed=2)
indices = mne_connectivity.seed_target_multivariate_indices([[0, 1]], [[2, 3]])
ahead, back = (
    mne_connectivity.spectral_connectivity_epochs(
        epochs, method=["gc", "gc_tr"], indices=own, fmin=5, fmax=30, gc_n_lags=20
    )
    for own in (indices, indices[::-1])
)
net = [a.get_data() - b.get_data() for a, b in zip(ahead, back)]
model = mne_connectivity.vector_auto_regression(epochs.get_data(), lags=2, model="avg-epochs")
found = [net[0] - net[1], model.get_data()]
""",
    "over time and over trials, in a circle": """
import mne
import numpy as np
from mne_connectivity import (
    degree, read_connectivity, spectral_connectivity_epochs, spectral_connectivity_time, wsmi
)
from mne_connectivity.viz import plot_connectivity_circle

rng = np.random.default_rng(3)
x = np.sin(np.arange(500) / 4 + 6 * rng.random((6, 4, 1))) + rng.standard_normal((6, 4, 500))
epochs = mne.EpochsArray(x, mne.create_info(["Fz", "Cz", "Pz", "Oz"], 250, "eeg"))
band = {"method": "wpli", "fmin": 8, "fmax": 13, "faverage": True}
over_trials = spectral_connectivity_epochs(epochs, **band)
over_time = spectral_connectivity_time(epochs, np.arange(8, 14), average=True, n_cycles=4, **band)
over_time.save("over_time.nc")
matrix = read_connectivity("over_time.nc").get_data("dense")[..., 0]
figure, _ = plot_connectivity_circle(matrix, epochs.ch_names, show=False)
figure.savefig("circle.png", dpi=30)
symbolic = wsmi(epochs, kernel=3, tau=4, average=True)
found = [over_trials.get_data(), matrix, degree(matrix), symbolic.get_data()]
""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_only_the_import_changes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    theirs, ours = {}, {}
    changed = SCRIPTS[name].replace("from mne_connectivity", "from cophase.compat")
    changed = changed.replace(
        "import mne_connectivity", "import cophase.compat as mne_connectivity"
    )
    exec(SCRIPTS[name], theirs)
    exec(changed, ours)
    plt.close("all")
    assert "cophase" in changed
    for mine, wanted in zip(ours["found"], theirs["found"], strict=True):
        assert_allclose(mine, wanted, 0, 1e-9)

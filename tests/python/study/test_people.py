"""The design in words, and subjects who are probably one person."""

import warnings

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

import cophase as cp
import studies
from cophase._cli import main
from cophase.study._analyses._alike import doubles, in_bins

pytestmark = pytest.mark.slow

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "T3", "T4"]


def recording(person, number):
    """Each person has a rhythm of their own at each channel."""
    hertz = np.random.default_rng(person).uniform(3, 28, len(NAMES))
    noise = np.random.default_rng([person, number]).normal(size=(len(NAMES), 2000))
    poles = [[1, -1.8 * np.cos(2 * np.pi * f / 100), 0.81] for f in hertz]
    x = [lfilter([1], a, row) for a, row in zip(poles, noise, strict=True)]
    return mne.io.RawArray(1e-6 * np.array(x), mne.create_info(NAMES, 100, "eeg"), verbose="error")


def write(folder, people, n_each):
    folder.mkdir()
    for person in range(people):
        for number in range(n_each):
            name = f"{'AD' if person % 2 else 'HC'}_p{person}-{number}_raw.fif"
            recording(person, number).save(folder / name, verbose="error")
    return folder


@pytest.mark.parametrize(
    ("people", "n_each", "pattern", "design", "alike"),
    [
        (6, 3, "{group}_{subject}_raw", "18 people, 18 recordings", True),
        (6, 3, "{group}_{subject}-{run}_raw", "6 people, 18 recordings (3 each)", False),
        (18, 1, "{group}_{subject}_raw", "18 people, 18 recordings", False),
    ],
)
@pytest.mark.usefixtures("undrawn")
def test_pieces_of_one_person_are_noticed(tmp_path, capsys, people, n_each, pattern, design, alike):
    folder = write(tmp_path / "eeg", people, n_each)
    study, said = studies.run(folder, tmp_path / "out", None, pattern=pattern, null=False)
    assert f"<strong>{design}</strong>" in study.report.read_text()
    assert ("probably the same person" in studies.first_screen(study)) == alike
    assert ("18 of the 18 subjects" in said and "(p1-0, p1-1, p1-2; " in said) == alike
    main(["inspect", str(folder), "--pattern", pattern])
    assert design in capsys.readouterr().out


@pytest.mark.slow
def test_a_score_that_a_condition_lacks_is_nan(tmp_path):
    folder = write(tmp_path / "eeg", 3, 2)
    rows = "id,visit,score p0,0,1 p0,1,2 p1,0,3 p1,1,4 p2,0,5"
    (folder / "participants.csv").write_text(rows.replace(" ", "\n"))
    options = {"pattern": "*_{subject}-{condition}_raw", "null": False}
    study, said = studies.run(folder, tmp_path / "out", None, **options)
    np.testing.assert_equal(study.subjects.loc["p2", "score"].tolist(), [5, np.nan])
    assert "no row for p2 (1)" in said
    with pytest.raises(ValueError, match="'visit', which is the name of the conditions"):
        studies.run(folder, tmp_path / "out", None, within="visit", correlate=["visit"], **options)


def test_real_people_are_not_alike_but_their_halves_are(real_data):
    def halves(path):
        with warnings.catch_warnings(action="ignore"):
            raw = cp.preprocess(cp.read(path), clean=False)
            spectra = [cp.spectrum(raw.copy().crop(start, start + 29.9)) for start in (0, 30)]
        return [in_bins(own["freq"].values, own.values) for own in spectra]

    power = np.array([halves(path) for path in sorted((real_data / "eegmat").glob("*_1.edf"))])
    names = [f"{person}{half}" for person in range(20) for half in "ab"]
    assert doubles(power[:, 0], names[::2], ["all"] * 20) == []
    sets = doubles(power.reshape(40, *power.shape[2:]), names, ["all"] * 40)
    assert len(sets) >= 15
    assert all(len({name[:-1] for name in own}) == 1 for own in sets)

"""Current source density and REST in a study."""

import html

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cophase as cp
from cophase import _eeg
from recordings import NAMES
from studies import BANDS, recording, run, save, write_cohort

pytestmark = pytest.mark.usefixtures("undrawn")


def mean_pli(rec):
    return _eeg.edge_mean(cp.connectivity(rec, "pli", bands=BANDS))["pli"].sel(band="alpha")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cited"), [("CSD", "Perrin et al. 1989"), ("rest", "Yao 2001")])
def test_a_study_uses_it_and_names_who_cannot_have_it(name, cited, tmp_path):
    write_cohort(folder := tmp_path / "in", names=NAMES)
    save(recording(1), folder, 1)
    study, _ = run(folder, tmp_path / "out", reference=name, picks="eeg")
    subjects = pd.read_csv(tmp_path / "out" / "subjects.csv", index_col=0)
    assert "needs 8 good electrodes with positions, and has 6" in subjects.loc["sub-1", "reason"]
    expected = mean_pli(cp.preprocess(folder / "sub-2_raw.fif", clean=False, reference=name))
    assert_allclose(subjects.loc["sub-2", "pli_alpha"], expected, rtol=1e-5)
    assert cited in html.unescape(study.report.read_text())


@pytest.mark.slow
def test_csd_comes_after_sound(tmp_path):
    write_cohort(folder := tmp_path / "in", n=6, names=NAMES)
    study, _ = run(folder, tmp_path / "out", reference="csd", sound=True)
    subjects = pd.read_csv(tmp_path / "out" / "subjects.csv", index_col=0)
    quiet = cp.source.sound(cp.preprocess(folder / "sub-2_raw.fif", clean=False))
    expected = mean_pli(cp.preprocess(quiet, clean=False, reference="csd"))
    assert_allclose(subjects.loc["sub-2", "pli_alpha"], expected, rtol=1e-5)
    assert "2018). Last, the EEG was transformed to current" in study.report.read_text()


def test_csd_with_sources_is_refused_before_any_recording(tmp_path):
    write_cohort(folder := tmp_path / "in", n=6)
    with pytest.raises(ValueError, match="reference='csd' does not go with source"):
        run(folder, tmp_path / "out", reference="CSD", source="sloreta")

"""Subjects that the user excludes, and bands that follow each recording's alpha peak."""

import html

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cophase as cp
from cophase import _cli
from cophase.study._analyses import SETTINGS
from cophase.study._cohort.design import design_of
from cophase.study._settings import config
from studies import NAMES, first_screen, run, save, write_cohort

pytestmark = pytest.mark.usefixtures("undrawn")
PEAKS = {2: 8, 4: 9, 6: 11, 8: 12, 1: 7}  # Hz, by subject; the other patients have none


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = write_cohort(tmp_path_factory.mktemp("choices") / "eeg", 8)
    for number in range(1, 9):
        x = np.random.default_rng(number).normal(size=(6, 4000)).cumsum(axis=1)
        x = cp.bandpass(x, 100, (1, 45))
        if number in PEAKS:
            x += 3 * np.sin(2 * np.pi * PEAKS[number] * np.arange(4000) / 100 + np.c_[:6])
        raw = mne.io.RawArray(1e-6 * x, mne.create_info(NAMES, 100, "eeg"), verbose="error")
        save(raw, folder, number)
    return folder


def design(data, stored=None, **given):
    given = {"folder": data, "output": "out", "group": "Group"} | given
    return design_of(config.resolve(stored, given, SETTINGS)[0])


@pytest.mark.parametrize(
    ("exclude", "expected"),
    [
        ("sub-3", {"sub-3": "no reason given"}),
        ([3, "SUB-04=asleep, a=b"], {"sub-3": "no reason given", "sub-4": "asleep, a=b"}),
        ({"sub-3": "moved"}, {"sub-3": "moved"}),
    ],
)
def test_subjects_are_named_as_users_would_name_them(data, exclude, expected):
    found = design(data, exclude=exclude)
    assert found.excluded == expected
    assert len(found.entries.index.difference(list(expected))) == len(found.entries)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"exclude": "sub-9"}, "'sub-9', which is none of the subjects: sub-1"),
        ({"exclude": [1, 3, 5]}, "groups of 2 subjects or more, got .*AD: 1"),
        ({"exclude": range(1, 9)}, "leaves no subject"),
        ({"exclude": {"sub-1": ["a"]}}, "reason for excluding sub-1 must be text"),
        ({"reference": ["csd", "rest"]}, "use --vary reference=csd,rest"),
        ({"bands": ["individual", "gamma"]}, "need a band with an edge between 4 and 13"),
        ({"bands": ["individual", "low=12-15"]}, "low cannot be individual"),
    ],
)
def test_bad_choices_are_refused_in_words(data, given, said):
    with pytest.raises(ValueError, match=said):
        design(data, **given)


def test_new_exclusions_keep_stored_reasons_and_tell_who_comes_back(data, tmp_path):
    config.write(design(data, exclude={"sub-1": "moved", "sub-2": "asleep"}).settings, tmp_path)
    with pytest.warns(cp.CophaseWarning, match="sub-2 takes part again"):
        assert design(data, tmp_path, exclude=["sub-1"]).excluded == {"sub-1": "moved"}


@pytest.mark.slow
def test_an_excluded_subject_is_shown_and_counts_as_if_absent(data, tmp_path):
    reason = "=1+1 <b>asleep</b>"
    study, _ = run(data, tmp_path / "out", exclude={"sub-3": reason})
    assert list(study.subjects.loc["sub-3", ["status", "reason"]]) == ["excluded", reason]
    assert pd.read_csv(tmp_path / "out" / "subjects.csv")["reason"].dropna().item()[0] != "="
    assert "<b>asleep" not in (page := study.report.read_text())
    assert f"We excluded sub-3 of the group AD ({reason})." in html.unescape(page)
    fewer = tmp_path / "fewer.csv"
    pd.read_csv(data / "participants.csv").query("id != 'sub-3'").to_csv(fewer, index=False)
    expected, _ = run(data, tmp_path / "fewer", participants=fewer)
    pd.testing.assert_frame_equal(study.tables["global"], expected.tables["global"])
    assert run(None, None, None, config=tmp_path / "out")[0].subjects.equals(study.subjects)


def test_individual_bands_follow_each_peak_and_count_who_has_none(data, tmp_path):
    study, said = run(data, tmp_path, bands=["individual", "theta", "alpha", "beta1"], null=None)
    peaks = study.subjects["alpha_peak"]
    assert list(peaks.index[peaks.isna()]) == ["sub-3", "sub-5", "sub-7"]
    for number in (1, 3, 8):
        who, scale = f"sub-{number}", PEAKS.get(number, 10) / 10
        bands = {"theta": (4 * scale, 8 * scale), "alpha": (8 * scale, 13 * scale)}
        bands["beta1"] = (13 * scale, 19)
        rec = cp.preprocess(data / f"{who}_raw.fif", clean=False)
        expected = cp.connectivity(rec, "pli", bands=bands)["pli"]
        np.testing.assert_allclose(study.connectivity["pli"].sel(subject=who), expected, atol=1e-6)
        power = cp.relative_power(rec, bands=bands).mean("node").sel(band="alpha")
        assert study.subjects.loc[who, "relative_power_alpha"] == pytest.approx(float(power))
    assert "(0 of 4 in control and 3 of 4 in AD) keep the fixed bands" in first_screen(study)
    assert "share without an alpha peak differs between the groups (0% in control and 75%" in said
    assert config.resolve(tmp_path, {}, SETTINGS)[0].plain()["bands"]["individual"] is True


def test_one_recording_gets_individual_bands_from_the_command(data, tmp_path):
    out = tmp_path / "x.nc"
    _cli.main(
        ["connect", str(data / "sub-2_raw.fif"), "-o", str(out), "--bands", "individual", "alpha"]
    )
    found = xr.load_dataset(out)
    assert [found["fmin"].item(), found["fmax"].item()] == pytest.approx([6.4, 10.4])

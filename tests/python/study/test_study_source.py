"""Studies at source level, from files with a known truth to the words of the report."""

import html
import re
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from cophase._cli import main
from cophase._eeg import region_in_words
from cophase.source import _template
from planting import coupled, is_near, write_subjects
from studies import first_screen, rewritten, run, save, stamps

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]
LCMV = {"source": True, "measures": ["mim"], "bands": ["alpha"], "n_permutations": 499}
TRANS = _template.package("mne") / "data/fsaverage/fsaverage-trans.fif"


def write(folder, n, make):
    """Even numbers are controls. ``Other`` splits each group in two."""
    folder.mkdir()
    numbers = np.arange(1, n + 1)
    for number in numbers.tolist():
        save(make(number), folder, number)
    table = {
        "id": [f"sub-{number}" for number in numbers],
        "Group": np.where(numbers % 2, "AD", "control"),
        "Other": np.where(numbers // 2 % 2, "x", "y"),
    }
    pd.DataFrame(table).to_csv(folder / "participants.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source") / "data"
    return write(folder, 24, lambda n: coupled(n, 0.2 if n % 2 else 0.8, duration=60))


@pytest.fixture
def few(tmp_path):
    return write(tmp_path / "data", 6, lambda n: coupled(n, duration=60))


@pytest.mark.essential
def test_one_pair_that_differs_is_one_or_two_peaks_and_equal_groups_have_none(cohort, tmp_path):
    study, _ = run(cohort, tmp_path, **LCMV | {"clean": True})
    peaks = study.tables["peaks"]
    first = peaks.iloc[0]
    assert peaks["peak"].nunique() in (1, 2)
    assert is_near(first)
    assert len(peaks) > 20
    names = [region_in_words(first[end]) for end in ("node_from", "node_to")]
    said = "alpha MIM is lower in AD than in control, with a peak between the neighbourhoods of"
    assert f"{said} the {names[0]} and the {names[1]} region" in first_screen(study)
    assert not any("of 2278 edges" in line for line in study.findings)
    assert (peaks["p_fwe_all"] < 0.05).all()
    again = cp.source.peaks(pd.read_csv(tmp_path / "edges.csv"))
    assert (
        again[["node_to", "peak"]].to_numpy().tolist()
        == peaks[["node_to", "peak"]].to_numpy().tolist()
    )
    assert len(cp.study.load(tmp_path).tables["peaks"]) == len(peaks)

    study, _ = run(cohort, tmp_path, "Other", **LCMV | {"clean": True})
    assert study.tables["peaks"].empty
    assert "No single place on the cortex is shown to differ" in first_screen(study)
    assert cp.study.load(tmp_path).tables["peaks"].empty


@pytest.mark.essential
@pytest.mark.filterwarnings("ignore")
def test_each_band_has_its_own_filter_and_each_measure_its_components(few, tmp_path):
    flags = ["-m", "mim", "aec", "--bands", "alpha", "beta2", "--no-clean", "--source"]
    assert not main(["study", str(few), "-o", str(tmp_path / "out"), *flags])
    networks, power = (
        xr.load_dataset(tmp_path / f"out/{name}.nc").sel(subject="sub-2")
        for name in ("connectivity", "regional_power")
    )
    for band, (measure, count) in zip(
        ("alpha", "beta2") * 2, [("mim", 3)] * 2 + [("aec", 1)] * 2, strict=True
    ):
        regions = cp.source.regions(few / "sub-2_raw.fif", "lcmv", band=band, components=count)
        expected = cp.connectivity(regions, measure, bands=band)[measure][0]
        assert_allclose(networks[measure].sel(band=band), expected, atol=2e-4)
    spectrum = regions.compute_psd(
        fmin=19, fmax=30, picks="all", n_fft=200, n_overlap=100, window="hann"
    )
    assert_allclose(
        power["regional_power"].sel(band="beta2"), spectrum.get_data("all").mean(1), 1e-5
    )


@pytest.mark.parametrize(
    "options",
    [
        {"groups": "lobes", "dynamic": {"n_surrogates": 19, "duration": 20}},
        {
            "atlas": "lobes",
            "measures": ["granger_reversed", "psi"],
            "hfrn": {"fmin": 8, "fmax": 11},
        },
        {
            "atlas": "lobes",
            "bands": "individual",
            "dynamic": {"n_surrogates": 19},
            "decimate": True,
        },
        {"atlas": "lobes", "bands": None, "measures": ["pli", "aec"], "sound": True},
        {"atlas": "lobes", "source": "eloreta", "null": "zero_lag", "max_epochs": 11},
    ],
    ids=str,
)
def test_it_goes_with_the_other_options(few, tmp_path, options):
    study, _ = run(few, tmp_path / "out", **LCMV | options)
    assert set(study.subjects["status"]) == {"analysed"}
    assert study.connectivity.sizes["node_from"] == 12
    assert study.tables["excess"]["p"].notna().all()


def test_those_without_a_head_get_the_template_and_are_named(few, tmp_path):
    folder = write_subjects(tmp_path / "mri", "sub-2", "sub-4", "sub-3")
    moved = mne.read_trans(TRANS)
    moved["trans"][1, 3] += 0.01
    for number in (2, 4):
        mne.write_trans(tmp_path / f"sub-{number}-trans.fif", moved)
    head = {"subjects_dir": folder, "trans": tmp_path / "{subject}-trans.fif"}
    options = LCMV | {"head": head, "atlas": "halves", "measures": ["aec"]}
    study, said = run(few, out := tmp_path / "out", **options)
    assert (
        study.subjects["head"].tolist()
        == ["template", "sub-2", "template", "sub-4"] + ["template"] * 2
    )
    assert "the template stands in for the head of sub-1, sub-3, sub-5, sub-6" in said
    assert "a head of their own differs between the groups" in first_screen(study)
    assert "sub-3-trans.fif" in html.unescape(study.report.read_text())
    file = {"labels": folder / "fsaverage/label/lh.halves.annot"}
    own = {"subject": "sub-2", "subjects_dir": folder, "trans": moved, "labels": "halves"}
    for who, given in (("sub-1", file), ("sub-2", own)):
        regions = cp.source.regions(few / f"{who}_raw.fif", "lcmv", band="alpha", **given)
        expected = cp.connectivity(regions, "aec", bands="alpha")["aec"]
        assert_allclose(study.connectivity["aec"].sel(subject=who), expected, atol=2e-4)

    before = stamps(out)
    shutil.copy(TRANS, tmp_path / "sub-3-trans.fif")
    with pytest.warns(cp.CophaseWarning):
        cp.study.run(config=out)
    assert rewritten(before, out) == {"sub-3"}


def test_heads_come_from_columns_too(few, tmp_path):
    folder = write_subjects(tmp_path / "mri", "anna")
    shutil.copy(TRANS, few / "coreg.trans.fif")
    table = pd.read_csv(few / "participants.csv")
    table["MRI"], table["Coreg"] = (
        ["anna", "anna", *[""] * 4],
        [TRANS, "coreg.trans.fif", *[""] * 4],
    )
    table.to_csv(few / "participants.csv", index=False)
    head = {"subjects_dir": folder, "subject": "{mri}", "trans": "{Coreg}"}
    study, _ = run(few, tmp_path / "out", **LCMV | {"head": head, "atlas": "lobes"})
    assert study.subjects["head"].tolist() == ["anna"] * 2 + ["template"] * 4


@pytest.mark.essential
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"head": {"subjects_dir": ".", "trans": "x/{subject}.fif"}}, "nobody has a head"),
        ({"head": {"subjects_dir": ".", "trans": "x/{nothing}.fif"}}, "has {nothing}, and may"),
        ({"head": {"subjects_dir": ".", "subject": "{subject}", "trans": "a.fif"}}, "a pattern as"),
        ({"head": {"subjects_dir": "."}}, "a pattern as"),
        ({"atlas": "schaefer"}, "is not lobes, nor a .annot file"),
        ({"atlas": "lh.none.annot"}, "what is missing"),
        ({"atlas": "lobes", "source": None}, "add source"),
    ],
)
def test_wrong_heads_and_atlases_are_refused_before_any_work(cohort, tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        run(cohort, tmp_path / "out", **LCMV | options)
    assert not (tmp_path / "out").exists()


def test_groups_with_other_caps_give_no_finding(tmp_path):
    def make(number):
        return coupled(number, duration=60, montage="biosemi32" if number % 2 else None)

    study, said = run(write(tmp_path / "data", 16, make), tmp_path / "out", **LCMV)
    assert "whose values change with the number of sensors" in said
    assert study.tables["edges"]["unequal_sensors"].all()
    assert "Peak:" not in first_screen(study)


def test_one_person_is_drawn_inside_the_head_and_the_methods_name_the_regions(cohort, tmp_path):
    run(cohort, tmp_path / "out", **LCMV | {"matching": False})
    save(coupled(99, duration=60), tmp_path, 99)
    file, page = tmp_path / "sub-99_raw.fif", tmp_path / "person"
    assert not main(["compare", str(file), "--to", str(tmp_path / "out"), "-o", str(page)])
    text = next(page.glob("*.html")).read_text()
    places = np.array(re.findall(r'<circle cx="(\S+)" cy="(\S+)"[^>]*><title>', text), float)
    assert len(places) >= 68
    assert np.hypot(*places.T).max() < 100
    assert "LCMV beamformer" in text

"""LCMV, eLORETA, the components of regions, and atlases."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
from cophase._eeg import LOBES
from cophase.sklearn import Connectivity
from cophase.source import _heads
from cophase.source._lead_field import dipoles_of
from planting import coupled, write_subjects

pytestmark = pytest.mark.filterwarnings("ignore:.* have rank")
BAND = (8, 13)


@pytest.fixture(scope="module", autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture(scope="module")
def raw():
    return coupled(duration=60)


@pytest.fixture(scope="module")
def forward(raw):
    anatomy = _heads.template(3)
    return mne.make_forward_solution(raw.info, "fsaverage", anatomy.cortex, anatomy.bem)


def covariance_of(x):
    freqs, _, z = signal.stft(x, 100, nperseg=200, boundary=None, detrend="constant")
    z = z[:, (freqs >= BAND[0]) & (freqs <= BAND[1])].reshape(len(x), -1)
    return (z @ z.conj().T).real


def components_of(weights, covariance, forward, count):
    """Of ``(dipole, direction, channel)``, from the definition."""
    rows = []
    for own in dipoles_of(_heads.template(3).labels, forward["src"]):
        stacked = weights[own].reshape(-1, len(covariance))
        values, vectors = np.linalg.eigh(covariance)
        leading = np.linalg.svd(stacked @ vectors * np.sqrt(values.clip(0)), False)[0][:, :count]
        rows += list(leading.T @ stacked)
    return np.array(rows)


def assert_same_but_for_scale(ours, theirs, tolerance=1e-5):
    scales = np.sum(ours * theirs, axis=1, keepdims=True) / np.sum(ours**2, axis=1, keepdims=True)
    assert (abs(scales * ours - theirs).max(axis=1) < tolerance * abs(theirs).max(axis=1)).all()


@pytest.mark.parametrize("lost", [0, 4])
def test_lcmv_equals_mnes_whatever_rank_is_lost(raw, forward, lost):
    x = raw.get_data()
    x -= x.mean(axis=0)
    removed = x @ np.random.default_rng(0).normal(size=(raw.n_times, lost))
    x -= removed @ np.linalg.pinv(removed) @ x
    rec = mne.io.RawArray(x, raw.info).set_eeg_reference(projection=True)
    covariance, rank = covariance_of(x), 18 - lost
    axes = np.linalg.eigh(covariance)[1][:, -rank:]
    data, noise = (
        mne.Covariance(c, rec.ch_names, [], [], 999) for c in (covariance, axes @ axes.T)
    )
    options = {"pick_ori": "vector", "weight_norm": None, "depth": None, "rank": {"eeg": rank}}
    filters = mne.beamformer.make_lcmv(rec.info, forward, data, 0.005 * 19, noise, **options)
    weights = (filters["weights"] @ filters["whitener"]).reshape(-1, 3, 19)
    ours = cp.source.regions(rec, "lcmv", band=BAND, components=3)
    assert ours.ch_names[:4] == ["bankssts-lh#1", "bankssts-lh#2", "bankssts-lh#3", "bankssts-rh#1"]
    assert_same_but_for_scale(ours.get_data(), components_of(weights, covariance, forward, 3) @ x)


@pytest.mark.slow
@pytest.mark.essential
def test_eloreta_equals_mnes_as_a_mean_and_as_components(raw, forward):
    rec, labels = raw.copy().set_eeg_reference(projection=True), _heads.template(3).labels
    noise, inverse = mne.make_ad_hoc_cov(rec.info), mne.minimum_norm
    fixed = inverse.make_inverse_operator(rec.info, forward, noise, fixed=True, depth=None)
    sources = inverse.apply_inverse_raw(rec, fixed, 1 / 9, "eLORETA", stop=200)
    means = mne.extract_label_time_course(sources, labels, fixed["src"], "mean_flip")
    ours = cp.source.regions(raw, "eloreta").get_data(stop=200)
    assert_allclose(ours, means, 0, 1e-6 * abs(means).max())

    free = inverse.make_inverse_operator(rec.info, forward, noise, loose=1, depth=None)
    identity = mne.EvokedArray(np.eye(19), rec.info)
    weights = inverse.apply_inverse(identity, free, 1 / 9, "eLORETA", "vector").data
    expected = components_of(weights, covariance_of(raw.get_data()), forward, 2) @ raw.get_data()
    ours = cp.source.regions(raw, "eloreta", band="alpha", components=2)
    assert_same_but_for_scale(ours.get_data(), expected)


def test_the_reference_the_order_the_unit_and_bad_spans_change_nothing(raw):
    marked = raw.copy().set_annotations(mne.Annotations([20], [4], ["BAD"]))
    first = cp.source.regions(marked, "lcmv", band=BAND).get_data()
    other = marked.copy().set_eeg_reference(["Cz"]).reorder_channels(raw.ch_names[::-1])
    other._data[3, 2010:2390] += 1
    other._data *= 1e6
    second = cp.source.regions(other, "lcmv", band=BAND).get_data(stop=2000)
    assert_allclose(second / 1e6, first[:, :2000], 0, 1e-7 * abs(first).max())


def test_interpolated_channels_and_epochs_keep_the_place(raw):
    mended = raw.copy()
    mended.info["bads"] = ["C3", "T8"]
    epochs = mne.make_fixed_length_epochs(mended.interpolate_bads(), 5, preload=True)
    whole, cut = (
        cp.connectivity(
            cp.source.regions(rec, "lcmv", band=BAND, components=3), "mim", bands="alpha"
        )
        for rec in (raw, epochs)
    )
    assert np.corrcoef(whole["mim"].values.ravel(), cut["mim"].values.ravel())[0, 1] > 0.8


def test_each_region_is_a_group_whose_first_component_serves_the_other_measures(raw, tmp_path):
    one, three = (cp.source.regions(raw, "lcmv", band=BAND, components=n) for n in (1, 3))
    options = {"bands": "alpha", "precision": "double"}
    found = cp.connectivity(three, ["mim", "cohy", "aec"], **options)
    assert found["node_from"].values.tolist() == one.ch_names
    for name, w in cp.connectivity(one, ["cohy", "aec"], **options).items():
        assert_allclose(found[name], w, atol=1e-6)
    groups = {name: range(3 * i, 3 * i + 3) for i, name in enumerate(one.ch_names)}
    by_hand = cp.connectivity(three.get_data(), "mim", sfreq=100, groups=groups, **options)
    assert_allclose(found["mim"], by_hand["mim"], atol=1e-9)

    seeded = cp.connectivity(three, "mim", seeds=["cuneus-lh"], **options)
    assert_allclose(seeded["mim"], found["mim"].sel(node_from=["cuneus-lh"]), atol=1e-9)
    lobes = (cp.connectivity(own, "mim", groups="lobes", **options)["mim"] for own in (one, three))
    assert_allclose(*lobes, atol=1e-6)
    three.save(path := tmp_path / "regions_raw.fif", fmt="double")
    assert_allclose(cp.connectivity(path, "mim", **options)["mim"], found["mim"], atol=1e-6)
    row = Connectivity(["mim", "aec"], **options).fit_transform([three])
    upper = [found[name].values[0][np.triu_indices(68, 1)] for name in ("mim", "aec")]
    assert_allclose(np.ravel(row), np.hstack(upper), atol=1e-9)


def test_sensors_that_are_named_like_components_stay_nodes():
    info = mne.create_info(["a#1", "a#2", "b#1", "b#2"], 100, "misc")
    rec = mne.io.RawArray(np.random.default_rng(0).normal(size=(4, 1000)), info)
    assert cp.connectivity(rec, "pli", bands="alpha").sizes["node_from"] == 4


def test_another_band_than_the_fitted_one_gets_a_warning(raw):
    regions = cp.source.regions(raw, "lcmv", band=BAND)
    with pytest.warns(cp.CophaseWarning, match="fitted to 8-13 Hz, and do not serve for theta;"):
        cp.connectivity(regions, "pli", bands=["theta", "alpha"])


def test_a_background_has_the_same_power_everywhere_and_a_rhythm_stands_out_at_its_place():
    def decibels(rhythms):
        regions = cp.source.regions(
            cp.simulate.head_eeg(rhythms, head="template"), "lcmv", band=BAND
        )
        power = regions.compute_psd(fmin=8, fmax=13, picks="all").get_data("all").mean(axis=1)
        return pd.Series(10 * np.log10(power / 1e-12), regions.ch_names)

    assert decibels([]).abs().max() < 1.5  # the simulator's is 1 uV^2/Hz at the sensors
    assert (
        decibels(cp.simulate.Rhythm("rostralmiddlefrontal-lh")).idxmax()
        == "rostralmiddlefrontal-lh"
    )


def test_eyes_closed_alpha_is_highest_at_the_back(real_data):
    rec = cp.preprocess(real_data / "recordings/S001R02.edf")
    regions = cp.source.regions(rec, "lcmv", band="alpha")
    power = regions.compute_psd(fmin=8, fmax=13, picks="all").get_data("all").mean(axis=1)
    highest = pd.Series(power, regions.ch_names).nlargest(3).index
    assert {name[:-3] for name in highest} <= set(LOBES["occipital"].split())


@pytest.mark.parametrize(
    ("n_channels", "seconds", "options", "message"),
    [
        (19, 2.5, {"band": (10, 11)}, "too little for the covariance of 19 channels"),
        (19, 60, {"band": (10.1, 10.3)}, "holds none of the frequencies"),
        (19, 60, {"band": (60, 70)}, "too high for a sampling rate"),
        (19, 60, {"band": "none"}, "band"),
        (19, 60, {"components": 0}, "components must be a whole number"),
        (19, 60, {"components": 10}, "need 20 independent signals, and the channels hold 18"),
        (6, 60, {}, "the 6 channels hold 5 independent signals"),
    ],
)
def test_what_cannot_be_fitted_is_refused(raw, n_channels, seconds, options, message):
    rec = raw.copy().pick(range(n_channels)).crop(0, seconds, include_tmax=False)
    with pytest.raises(ValueError, match=message):
        cp.source.regions(rec, "lcmv", **options)


def test_little_data_and_few_electrodes_are_told_and_enough_are_not(raw):
    def codes(rec):
        with warnings.catch_warnings(record=True, action="always") as caught:
            cp.source.regions(rec, "lcmv", band=BAND)
        return {own.message.code for own in caught} - {"rank-deficient-regions"}

    assert codes(raw) == set()
    assert codes(raw.copy().crop(0, 20)) == {"little-data-for-covariance"}
    assert codes(raw.copy().pick(range(0, 19, 2))) == {"sparse-cap"}
    assert codes(raw.copy().apply_function(lambda x: 100 * x, ["C3"])) == {"loud-channel"}


@pytest.mark.slow
def test_an_atlas_is_the_same_by_its_file_its_name_and_its_labels(raw, tmp_path):
    folder = write_subjects(tmp_path, "own")
    file, head = folder / "fsaverage/label/rh.halves.annot", {"subjects_dir": folder}
    own = head | {"subject": "own", "trans": "fsaverage"}
    labels = mne.read_labels_from_annot("fsaverage", "halves", **head)
    first = cp.source.regions(raw, "lcmv", labels=labels)
    assert first.ch_names == ["back-lh", "back-rh", "front-lh", "front-rh"]
    for options in ({"labels": file}, own | {"labels": file}, own | {"labels": "halves"}):
        assert_allclose(
            cp.source.regions(raw, "lcmv", **options).get_data(), first.get_data(), 1e-4, 1e-10
        )
    with pytest.raises(ValueError, match=r"missing: .*lh\.other\.annot"):
        cp.source.regions(raw, **own, labels="other")


def test_the_lobes_are_twelve_regions(raw):
    names = cp.source.regions(raw, "lcmv", labels="lobes").ch_names
    assert names == [f"{lobe}-{side}" for side in ("lh", "rh") for lobe in LOBES]


@pytest.mark.slow
def test_a_source_in_meg_of_two_sensor_types_is_found(real_data):
    info = mne.io.read_info(real_data / "formats/fif/141027_cropped_90Hz_raw.fif")
    info = mne.pick_info(info, mne.pick_types(info, meg=True))
    info["dev_head_t"] = mne.Transform("meg", "head", mne.transforms.translation(0, 0.01, 0.05))
    anatomy, rng = _heads.template(1), np.random.default_rng(0)
    forward = mne.make_forward_solution(info, "fsaverage", anatomy.cortex, anatomy.bem)
    gain = mne.convert_forward_solution(forward, force_fixed=True)["sol"]["data"]
    each = dict(
        zip(
            (a.name for a in anatomy.labels),
            dipoles_of(anatomy.labels, forward["src"]),
            strict=True,
        )
    )
    pair, rhythm = ("postcentral-lh", "lateraloccipital-rh"), rng.normal(size=9002)
    fields = gain[
        :, [own[np.linalg.norm(gain[:, own], axis=0).argmax()] for own in map(each.get, pair)]
    ]
    x = 3e-8 * fields @ [rhythm[2:], rhythm[:-2] + rng.normal(size=9000)]
    x += np.sqrt(mne.make_ad_hoc_cov(info).data)[:, None] * rng.normal(size=x.shape) * 3
    rec, head = mne.io.RawArray(x, info), {"forward": forward, "labels": anatomy.labels}
    found = cp.source.locate(rec, (5, 20), n_surrogates=39, **head)
    assert (found["node_from"][0], found["node_to"][0]) == pair
    regions = cp.source.regions(rec, "lcmv", band=(5, 20), components=2, **head)
    w = cp.connectivity(regions, "mim", bands={"wide": (5, 20)})["mim"][0]
    assert set(w.to_series().idxmax()) == set(pair)

"""Current source density and REST."""

import re
from itertools import pairwise

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import cophase as cp
from cophase import _eeg
from cophase._cli import main
from cophase._preprocess import (
    AFTER_AVERAGE,
    Decisions,
    _ica,
    _spherical,
    check_reference,
    preprocess_with,
    record,
    with_reference,
)
from recordings import NAMES, alpha, cut, marked, raw_of, scalp, told, white

pytestmark = pytest.mark.filterwarnings("ignore::cophase.CophaseWarning")
both = pytest.mark.parametrize("name", AFTER_AVERAGE)


def referenced(rec, name, **options):
    return cp.preprocess(rec, clean=False, reference=name, **options)


def placed(raw):
    return raw.copy().set_montage("colin27_1005", verbose="error")


def assert_same_signals(got, expected):
    assert_allclose(got, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


def by_mne(raw, name):
    """Of the good channels, on the sphere of them all."""
    with mne.use_log_level("error"):
        radius, centre, _ = mne.bem.fit_sphere_to_headshape(raw.info)
        raw = raw.copy().drop_channels(raw.info["bads"])
        if name == "csd":
            return mne.preprocessing.compute_current_source_density(raw, (*centre, radius))
        outward = _spherical._spiral(600)
        shell = {"rr": centre + 0.869 * radius * outward, "nn": outward}
        dipoles = mne.setup_volume_source_space(pos=shell)
        head = mne.make_sphere_model(centre, radius)
        forward = mne.make_forward_solution(raw.info, None, dipoles, head)
        return raw.set_eeg_reference("REST", forward=forward)


@both
@pytest.mark.parametrize("bads", [[], ["C3"]])
def test_the_numbers_and_types_are_mnes(name, bads):
    raw = placed(scalp(10))
    raw.info["bads"] = bads
    expected = by_mne(raw, name)
    for bad in bads:
        raw[NAMES.index(bad), :] = np.nan
    got = referenced(raw, name)
    assert got.info["bads"] == bads
    assert record(got)["reference"] == name
    assert got.info["custom_ref_applied"] == expected.info["custom_ref_applied"]
    got.drop_channels(bads)
    assert_same_signals(got.get_data(), expected.get_data())
    assert got.get_channel_types() == expected.get_channel_types()
    assert got.info["chs"][0]["unit"] == expected.info["chs"][0]["unit"]


def test_rest_comes_nearer_to_infinity_than_the_average():
    """The true head has another centre, size and skull than the one that REST assumes."""
    rng, info = np.random.default_rng(0), placed(white(1)).info
    outward = rng.normal(size=(60, 3))
    outward[:, 2] = np.abs(outward[:, 2])
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    with mne.use_log_level("error"):
        head = mne.make_sphere_model((0, 0.012, 0.043), 0.092, sigmas=(0.33, 1, 0.012, 0.33))
        inside = head["r0"] + outward * rng.uniform(0.04, 0.07, (60, 1))
        dipoles = mne.setup_volume_source_space(pos={"rr": inside, "nn": outward})
        gain = mne.make_forward_solution(info, None, dipoles, head)["sol"]["data"]
    truth = gain @ rng.normal(0, 1e-8, (180, 1000))
    stored = raw_of(truth - truth[0] + rng.normal(0, 1e-5, 1000))
    average, rest = (
        np.linalg.norm(referenced(stored, name).get_data() - truth) for name in ("average", "rest")
    )
    assert rest < 0.75 * average


def test_csd_is_the_laplacian_of_a_spherical_harmonic():
    """That of degree 1 is 2 / radius² times itself, with the sign of a source."""
    names = [f"ch{i}" for i in range(40)]
    outward, raw = _spherical._spiral(40), white(2, names=names)
    places = dict(zip(names, (0, 0, 0.04) + 0.09 * outward, strict=True))
    raw[:, :] = outward[:, :1] * raw[0][0]
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    expected = 2 / 0.09**2 * raw.get_data()
    assert_allclose(referenced(raw, "csd").get_data(), expected, atol=0.01 * expected.max())


@both
def test_the_stored_reference_and_the_spelling_do_not_matter(name):
    raw = scalp(10)
    expected = referenced(placed(raw), name).get_data()
    old = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    against_cz = raw_of(raw.get_data() - raw.get_data("Cz"), [old.get(n, n) for n in NAMES])
    got = referenced(against_cz, name.title())
    assert record(got)["stored_reference"] == "Cz"
    assert_allclose(got.get_data(), expected, atol=1e-6 * np.abs(expected).max())


def faulty():
    raw = marked(scalp(25), (12, 0, "BAD boundary"))
    raw[3, :] = 0
    raw[8, 500:900] = 0
    return raw


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (faulty, {}),
        (faulty, {"bads": "mark", "ica": False}),
        (faulty, {"clean": False}),
        (lambda: cut(faulty()), {"ica": False, "reject": False}),
        (lambda: cp.during(faulty(), (1, 21)), {"ica": False}),
    ],
)
def test_it_is_one_step_after_the_same_cleaning(make, options):
    decisions = Decisions()
    average = preprocess_with(decisions, make(), **options)
    before, known = average.get_data(), dict(decisions.answers)
    for name in AFTER_AVERAGE:
        direct = preprocess_with(decisions, make(), reference=name, **options)
        derived = with_reference(average, name)
        assert decisions.answers == known
        assert_array_equal(derived.get_data(), direct.get_data())
        assert record(derived) == record(direct) == record(average) | {"reference": name}
        assert derived.get_channel_types() == direct.get_channel_types()
        assert not np.array_equal(direct.get_data(), before)
    assert_array_equal(average.get_data(), before)
    assert record(average)["reference"] == "average"


@both
def test_epochs_and_a_part_get_the_values_of_the_whole(name):
    raw = scalp(20)
    whole = referenced(raw, name)
    epochs = referenced(cut(raw), name)
    assert_same_signals(epochs.get_data(), cut(whole).get_data())
    part = referenced(cp.during(raw, (5, 15)), name).get_data()
    assert_same_signals(part[:, 1000:3000], whole.get_data()[:, 1000:3000])
    assert_array_equal(part[:, :1000], raw.get_data()[:, :1000])


@both
def test_a_part_of_a_long_file_leaves_the_rest_on_disk(name, tmp_path, monkeypatch):
    scalp(20).save(path := tmp_path / "long_raw.fif", fmt="double", verbose="error")
    expected = referenced(cp.during(path, (5, 11)), name)
    monkeypatch.setattr("cophase._eeg._deferred._LONG", 1000)
    got = with_reference(referenced(cp.during(path, (5, 11)), "average"), name)
    assert_array_equal(alpha(got), alpha(expected))
    assert _eeg.is_deferred(got)


@pytest.mark.slow
@both
def test_the_bits_depend_on_no_threads_and_nothing_before(name):
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    raw, results = white(5, names=names), []
    for threads in (1, 4):
        for kept in (_spherical.fitted_sphere, _spherical.csd_matrix, _spherical.rest_weights):
            kept.cache_clear()
        with threadpool_limits(threads):
            results += [referenced(raw, name).get_data() for _ in range(2)]
        referenced(white(2), name)
    for other in results[1:]:
        assert_array_equal(other, results[0])


def test_a_flat_channel_stays_flat_and_out_of_the_others():
    raw = placed(white(10))
    raw[3, :] = 0
    got = referenced(raw, "csd")
    raw.info["bads"] = ["F3"]
    assert not got.get_data("F3").any()
    assert_same_signals(np.delete(got.get_data(), 3, 0), by_mne(raw, "csd").get_data())


@pytest.mark.parametrize("shape", [lambda raw: raw, cut])
def test_a_dropout_stays_flat_and_out_of_its_neighbours(shape):
    raw = placed(scalp(20))
    raw[8, 1000:2000] = 0
    got = referenced(shape(raw), "csd").get_data()
    got = np.hstack(got) if shape is cut else got
    raw.info["bads"] = ["C3"]
    expected = by_mne(raw, "csd").get_data()[:, 1000:2000]
    assert np.ptp(got[8, 1000:2000]) == 0
    error = np.delete(got, 8, 0)[:, 1000:2000] - expected
    assert error.std(axis=1).max() < 0.01 * expected.std()


def with_strange_electrode():
    return white(10, names=[*NAMES, "A1", "FT11"])


def test_csd_marks_an_electrode_without_a_position_and_passes_over_the_ears():
    raw = with_strange_electrode()
    got, said = told(referenced, raw, "csd")
    assert "marked as bad, since CSD needs a position: FT11" in said
    assert record(got)["bad_channels"] == {"FT11": "no position"}
    assert got.get_channel_types()[-2:] == ["misc", "eeg"]
    assert_same_signals(got.get_data(NAMES), referenced(raw.copy().pick(NAMES), "csd").get_data())
    for picks in (None, "eeg", "csd", NAMES):
        assert list(cp.connectivity(got, "pli", picks=picks)["node_from"]) == NAMES
    with pytest.raises(ValueError, match="picks has FT11, for which no position is known"):
        check_reference(raw.info, "csd", ["Cz", "FT11"])


def test_rest_reaches_an_electrode_without_a_position():
    raw = with_strange_electrode()
    added = referenced(raw, "rest").get_data() - raw.get_data()
    assert_same_signals(added[-1], added[0])
    assert not added[-2].any()


@both
def test_projectors_come_first(name):
    raw = placed(scalp(10))
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1, verbose="error"), verbose="error")
    projected = raw_of(raw.copy().apply_proj(verbose="error").get_data())
    got = referenced(raw, name)
    assert_same_signals(got.get_data(), referenced(placed(projected), name).get_data())


@both
def test_meg_beside_the_eeg_is_untouched_and_does_not_pass_for_it(name):
    x = white(10, names=[*NAMES, "MEG1", "MEG2"]).get_data()
    raw = raw_of(x, [*NAMES, "MEG1", "MEG2"], types=19 * ["eeg"] + 2 * ["mag"])
    got = referenced(raw, name)
    assert_array_equal(got.get_data("mag"), x[19:])
    assert_array_equal(alpha(got, picks="eeg"), alpha(referenced(raw_of(x[:19]), name)))
    check_reference(raw.info, name, "eeg")
    with pytest.raises(ValueError, match="would change nothing: the analysed channels are mag"):
        check_reference(raw.info, name, None)


def mostly_dead():
    raw = white(25)
    raw[7:, :] = 0
    return raw


CHAIN = [f"{a}-{b}" for a, b in pairwise(NAMES[:10])]
RING = ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2"]


@both
@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: white(25, names=[f"ch{i}" for i in range(12)]), "no position .* for ch0, ch1"),
        (lambda: white(25, names=NAMES[:7]), "needs 8 good electrodes with positions, and has 7"),
        (mostly_dead, "needs 8 good electrodes with positions, and has 7"),
        (lambda: white(25, names=CHAIN), "the montage is bipolar"),
        (lambda: white(25, names=RING), "lie in one plane"),
        (lambda: white(25, types="mag"), "for scalp EEG, and the channels are mag"),
        (lambda: white(25, types="csd"), "current source density already"),
    ],
)
def test_the_cause_is_named_before_ica(name, make, why, monkeypatch):
    monkeypatch.setattr(_ica, "find", None)
    with pytest.raises(ValueError, match=f"reference='{name}' cannot be computed: .*{why}"):
        cp.preprocess(make(), reference=name)
    with pytest.raises(ValueError, match=why):
        with_reference(referenced(make(), "average"), name)


def test_only_the_average_can_be_taken_further():
    with pytest.raises(ValueError, match="has not been given the average reference"):
        with_reference(referenced(white(5), "Cz"), "csd")
    with pytest.raises(ValueError, match="name must be one of csd, rest"):
        with_reference(referenced(white(5), "average"), "Cz")


def test_few_electrodes_are_warned_of():
    assert "CSD of only 12 electrodes" in told(referenced, white(5, names=NAMES[:12]), "csd")[1][0]
    assert not told(referenced, white(5), "csd")[1] + told(referenced, white(5), "rest")[1]


@pytest.mark.slow
def test_rest_says_how_much_noise_it_shares():
    names = mne.channels.make_standard_montage("GSN-HydroCel-256").ch_names
    raw = white(60, names=names)
    got, said = told(referenced, raw, "rest")
    gain = (got.get_data(0) - raw.get_data(0)).std() / 1e-5
    stated = re.search(r"one signal of (\S+) times an electrode's own noise", said[-1])[1]
    assert float(stated) == pytest.approx(gain, rel=0.05)


@both
def test_a_channel_of_that_name_is_still_the_reference(name):
    raw = white(5, names=[*NAMES, name.upper()])
    got = referenced(raw, name)
    assert record(got)["reference"] == [name.upper()]
    assert_array_equal(got.get_data(NAMES), raw.get_data(NAMES) - raw.get_data(name.upper()))
    with pytest.raises(ValueError, match="a channel has this name"):
        with_reference(referenced(raw, "average"), name)


def test_csd_is_saved_and_read_and_takes_no_head_model(tmp_path):
    csd = referenced(scalp(10), "csd")
    csd.save(path := tmp_path / "csd_raw.fif", fmt="double", verbose="error")
    assert cp.read(path).get_channel_types() == 19 * ["csd"]
    assert_array_equal(alpha(path, picks="eeg"), alpha(csd))
    for needs_potentials in (cp.source.regions, cp.source.sound):
        with pytest.raises(ValueError, match="a head model needs potentials"):
            needs_potentials(csd)


@pytest.mark.parametrize("words", [["CSD"], ["rest"], ["average"], ["T7", "T8"]])
def test_connect_takes_a_reference(words, tmp_path):
    scalp(15).save(path := tmp_path / "a_raw.fif", verbose="error")
    flags = ["-m", "mscoh", "--bands", "alpha", "--during", "0", "10", "--reference", *words]
    assert main(["connect", str(path), "-o", str(tmp_path / "a.nc"), *flags]) == 0
    got, part = xr.load_dataset(tmp_path / "a.nc"), cp.during(path, (0, 10))
    assert_array_equal(got["mscoh"], alpha(referenced(part, words if words[1:] else words[0])))
    assert got.attrs["reference"].lower() == " ".join(words).lower()

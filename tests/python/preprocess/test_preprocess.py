import json

import mne
import numpy as np
import pytest
from scipy import signal

import cophase as cp
from cophase._eeg import _marks, _positions
from cophase._preprocess import _filter, record

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
XYZ = _positions.standard_positions(NAMES)
OFF = dict.fromkeys(("notch", "highpass", "lowpass", "bads", "reference", "ica", "reject"), False)


def only(rec, **steps):
    return cp.preprocess(rec, **(OFF | steps))


def bump(centre, width):
    return np.exp(-np.sum((XYZ - centre) ** 2, axis=1) / (2 * width**2))


def brain(seconds=90, sfreq=200, seed=0):
    """Smooth 1/f activity of about 15 uV, with alpha that travels from the back to the front."""
    rng, n = np.random.default_rng(seed), int(seconds * sfreq)
    noise = signal.lfilter([1], [1, -0.95], rng.standard_normal((19, n)))
    x = np.array([bump(p, 0.06) for p in XYZ]).T @ noise * 3
    band = signal.butter(2, (9, 11), "bandpass", fs=sfreq, output="sos")
    alpha = 80 * signal.sosfilt(band, rng.standard_normal(n))
    x += np.outer(bump(XYZ[17], 0.07), alpha) + np.outer(bump(XYZ[4], 0.06), np.roll(alpha, 4))
    return 1e-6 * (x + 0.3 * rng.standard_normal(x.shape))


def raw_of(x, sfreq=200, names=NAMES, types="eeg", **options):
    return mne.io.RawArray(x, mne.create_info(names, sfreq, types), verbose="error", **options)


def pulses(times, width, n, sfreq=200):
    return np.exp(-0.5 * ((np.arange(n) / sfreq - np.array(times)[:, None]) / width) ** 2).sum(0)


def blinks(xyz, n, sfreq=200):
    rng = np.random.default_rng(1)
    times = np.cumsum(rng.uniform(1.5, 6, int(n / sfreq)))
    reach = np.linalg.norm(np.c_[np.abs(xyz[:, 0]), xyz[:, 1:]] - [0.03, 0.09, 0], axis=1) ** -2.0
    return np.outer(200e-6 * reach / reach.max(), pulses(times, 0.08, n, sfreq))


def remaining(clean, artifact, **options):
    """The share of an artifact's power, beyond filter and reference, that is left after ICA."""
    sfreq, names = clean.info["sfreq"], clean.ch_names
    dirty = raw_of(clean.get_data() + artifact, sfreq, names, clean.get_channel_types())
    truth, before = (cp.preprocess(r, ica=False).get_data("eeg") for r in (clean, dirty))
    after = cp.preprocess(dirty, **options)
    return np.sum((after.get_data("eeg") - truth) ** 2) / np.sum((before - truth) ** 2), after


def removed(rec):
    return [component["artifact"] for component in record(rec)["components"]]


def alpha_pli(raw):
    sfreq, x = raw.info["sfreq"], raw.get_data("eeg")
    taps = signal.firwin(int(1.665 * sfreq) | 1, (8, 13), pass_zero=False, fs=sfreq)
    z, size = signal.hilbert(signal.filtfilt(taps, 1, x)), int(5 * sfreq)
    bad = {start for start, _ in _marks.bad_spans(raw)}
    epochs = [z[:, i : i + size] for i in range(0, x.shape[1] - size + 1, size) if i not in bad]
    pli = np.mean([np.abs(np.sign((e[:, None] * e.conj()).imag).mean(-1)) for e in epochs], 0)
    return pli[np.triu_indices(len(x), 1)]


def test_planted_blinks_lose_80_percent_of_their_power():
    clean = raw_of(brain())
    left, after = remaining(clean, blinks(XYZ, clean.n_times))
    assert left < 0.2
    assert removed(after) == ["eye"]
    assert record(after)["components"][0]["channel"] in ("Fp1", "Fp2")
    assert remaining(clean, blinks(XYZ, clean.n_times), ica=["heart", "muscle"])[0] > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_recording_keeps_its_alpha_pli_on_every_edge(seed):
    raw = raw_of(brain(seed=seed))
    after, before = cp.preprocess(raw), alpha_pli(cp.preprocess(raw, clean=False))
    assert before.max() > 0.6
    assert np.abs(alpha_pli(after) - before).max() < 0.02
    assert not any(record(after)[key] for key in ("components", "rejected", "bad_channels"))


@pytest.mark.parametrize("name", ["Subject00_1.edf", "S001R02.edf"])
def test_real_recordings_lose_planted_blinks_and_keep_their_alpha_pli(real_data, name):
    raw = cp.read(real_data / "recordings" / name).pick("eeg")
    change = alpha_pli(cp.preprocess(raw)) - alpha_pli(cp.preprocess(raw, clean=False))
    assert np.abs(change).mean() < 0.02
    artifact = blinks(_positions.standard_positions(raw.ch_names), raw.n_times, raw.info["sfreq"])
    assert remaining(raw, artifact)[0] < 0.2


def test_heartbeats_are_removed_without_an_ecg_channel():
    clean = raw_of(brain())
    beats = pulses(np.cumsum(np.random.default_rng(0).normal(0.9, 0.04, 110)), 0.012, clean.n_times)
    dirty = raw_of(clean.get_data() + np.outer(XYZ[:, 0] * 6e-4, beats))
    before, after = cp.preprocess(dirty, ica=False), cp.preprocess(dirty)
    assert removed(after) == ["heart"]
    assert np.sum((after.get_data() @ beats) ** 2) < 0.2 * np.sum((before.get_data() @ beats) ** 2)


@pytest.mark.parametrize(
    ("lead", "artifact", "width"), [("ecg", "heart", 0.012), ("eog", "eye", 0.1)]
)
def test_a_lead_finds_what_the_rules_cannot(lead, artifact, width):
    x = brain()
    course = pulses(np.random.default_rng(0).uniform(0, 90, 50), width, x.shape[1])
    x += np.outer(XYZ[:, 0] * 2e-3, course)
    names = [f"ch{i}" for i in range(19)]
    assert removed(cp.preprocess(raw_of(x, names=names))) == []
    both = raw_of(
        np.vstack([x, course * 1e-3]), names=[*names, "lead"], types=["eeg"] * 19 + [lead]
    )
    assert removed(cp.preprocess(both)) == [artifact]


def test_muscle_is_removed():
    clean = raw_of(brain())
    hiss = np.diff(np.random.default_rng(5).standard_normal(clean.n_times + 1))
    course = 2e-5 * hiss * pulses(np.arange(3, 90, 9), 1, clean.n_times)
    left, after = remaining(clean, np.outer(bump(XYZ[7], 0.03), course))
    assert removed(after) == ["muscle"]
    assert left < 0.3


def test_the_result_needs_no_seed_and_the_input_is_untouched():
    x = brain(40) + blinks(XYZ, 8000)
    raw = raw_of(x.copy())
    first, other = (cp.preprocess(raw, seed=k, n_threads=k).get_data() for k in (1, 3))
    assert np.array_equal(first, other)
    assert np.array_equal(raw.get_data(), x)
    assert record(raw) == {}
    assert not raw.info["custom_ref_applied"]


@pytest.mark.parametrize("line", [50, 60])
def test_the_filter_passes_1_to_70_hz_without_delay_less_the_line_it_finds(line):
    t = np.arange(15000) / 500
    kept, gone = (
        sum(np.sin(2 * np.pi * f * t) for f in freqs)
        for freqs in ((1.5, 10, line - 2, line + 2, 69), (line, line + 0.3, 100))
    )
    noise = 1e-4 * np.random.default_rng(0).standard_normal((19, len(t)))
    out = only(raw_of(kept + 3 * gone + 1000 + noise, 500), notch=True, highpass=1, lowpass=70)
    assert np.abs(out.get_data() - kept)[:, 2000:-2000].max() < 0.05
    assert (out.info["line_freq"], out.info["highpass"], out.info["lowpass"]) == (line, 1, 70)
    assert record(out)["notch"] == [line]


def test_the_notch_comes_from_the_file_and_is_not_invented():
    raw = raw_of(brain(30, 500), 500)
    assert record(only(raw, notch=True))["notch"] == []
    raw.info["line_freq"] = 60
    assert record(only(raw, notch=True))["notch"] == [60, 120, 180, 240]


def test_a_low_rate_has_no_low_pass_and_no_notch():
    raw = raw_of(brain(30, 95), 95)
    raw.info["line_freq"] = 50
    log = record(cp.preprocess(raw))
    assert (log["highpass"], log["lowpass"], log["notch"], len(log["notes"])) == (1, False, [], 2)


def test_no_filter_crosses_a_discontinuity():
    x = brain(30)
    alone = only(raw_of(x[:, :2468]), highpass=1, notch=50).get_data()
    x[:, 2468:] += 1
    raw = raw_of(x).set_annotations(mne.Annotations([12.34, 12.35], 0, "boundary"))
    assert np.array_equal(only(raw, highpass=1, notch=50).get_data()[:, :2468], alone)


@pytest.mark.parametrize("date", [None, 1e9])
def test_rejections_lie_on_the_grid_of_each_stretch(date):
    x = brain(100)
    x[3, 1500] += 1e-3
    x[:, 9000:9150] = 0
    x[8, 14600:15200] += 2e-5 * np.random.default_rng(2).standard_normal(600)
    x[5, 18000] += 1e-3
    raw = raw_of(x, first_samp=777).set_meas_date(date)
    raw.set_annotations(mne.Annotations([12.34, 90], [0, 0.5], ["boundary", "BAD_cough"]))
    out = only(raw, highpass=1, lowpass=70, reject=4)
    assert _marks.bad_spans(out) == [(1000, 2000), (8468, 9468), (14468, 15468), (18000, 18100)]
    log = record(out.copy())
    assert [r["reason"] for r in log["rejected"]] == ["amplitude", "flat", "muscle"]
    assert log["rejected"][0] == {
        "onset": 5,
        "duration": 5,
        "reason": "amplitude",
        "channels": ["F3"],
    }
    assert log["n_epochs"] == 18
    assert len(raw.annotations) == 2


def test_epochs_are_cleaned_and_the_rejected_dropped():
    x = brain() + blinks(XYZ, 18000)
    x[8, 3500] += 2e-3
    epochs = mne.make_fixed_length_epochs(raw_of(x), 5, verbose="error")
    out = cp.preprocess(epochs)
    assert out.drop_log[3] == ("BAD_amplitude",)
    assert (len(out), len(epochs.events), removed(out)) == (17, 18, ["eye"])
    assert out.get_data()[:, 0].std() < 0.6 * only(epochs, highpass=1).get_data()[:, 0].std()


def spoiled():
    x = brain(40)
    x[3], x[13] = 0, np.nan
    x[10] += 3e-4 * np.random.default_rng(3).standard_normal(8000)
    x[16] = brain(40, seed=9)[16]
    raw = raw_of(x)
    raw.info["bads"] = ["Fz"]
    return raw


def test_bad_channels_are_rebuilt_so_that_the_nodes_stay():
    out, truth = cp.preprocess(spoiled(), ica=False), cp.preprocess(raw_of(brain(40)), ica=False)
    log = record(out)
    reasons = {"Fz": "marked", "F3": "flat", "P3": "flat", "C4": "noisy", "T6": "uncorrelated"}
    assert log["bad_channels"] == reasons
    assert sorted(log["interpolated"]) == sorted(reasons)
    assert (out.ch_names, out.info["bads"]) == (NAMES, [])
    for name in reasons:
        assert np.corrcoef(out.get_data(name), truth.get_data(name))[0, 1] > 0.8
    assert np.abs(out.get_data().mean(axis=0)).max() < 1e-18
    assert json.loads(json.dumps(log)) == log


def test_marked_channels_stay_out_of_the_reference():
    out = cp.preprocess(spoiled(), bads="mark")
    assert sorted(out.info["bads"]) == ["C4", "F3", "Fz", "P3", "T6"]
    assert np.abs(out.get_data("eeg", exclude="bads").mean(axis=0)).max() < 1e-18


def test_channels_without_positions_stay_marked():
    raw = spoiled().rename_channels({name: f"ch{i}" for i, name in enumerate(NAMES)})
    with pytest.warns(UserWarning, match="ch3.*not interpolated"):
        assert len(cp.preprocess(raw, ica=False).info["bads"]) == 5


@pytest.mark.parametrize(
    ("ours", "theirs"), [("average", "average"), ("Cz", ["Cz"]), (["t7", "T4"], ["T3", "T4"])]
)
def test_only_rereferencing_equals_mne(ours, theirs):
    x = np.vstack([brain(5), np.ones(1000)])
    out = cp.preprocess(raw_of(x, names=[*NAMES, "ECG ECG"]), clean=False, reference=ours)
    expected = raw_of(x[:19].copy()).set_eeg_reference(theirs, verbose="error")
    np.testing.assert_allclose(out.get_data()[:19], expected.get_data(), rtol=0, atol=1e-18)
    assert (out.get_data()[19] == 1).all()
    assert record(out)["reference"] == theirs


def test_a_bipolar_montage_keeps_its_reference_and_loses_its_blinks():
    x = brain() + blinks(XYZ, 18000)
    chains = ([0, 2, 7, 12, 17], [1, 6, 11, 16, 18], [0, 3, 8, 13, 17], [1, 5, 10, 15, 18])
    pairs = [(chain[i], chain[i + 1]) for chain in chains for i in range(4)]
    raw = raw_of(
        [x[a] - x[b] for a, b in pairs], names=[f"{NAMES[a]}-{NAMES[b]}" for a, b in pairs]
    )
    with pytest.warns(UserWarning, match="bipolar"):
        out = cp.preprocess(raw)
    assert (record(out)["reference"], removed(out), out.info["bads"]) == (False, ["eye"], [])


def test_meg_is_cleaned_by_sensor_type(real_data):
    raw = cp.read(real_data / "formats/fif/141027_cropped_90Hz_raw.fif").pick(range(90))
    raw[2] = 0
    with pytest.warns(UserWarning, match="no ICA on (mag|grad)"):
        out = cp.preprocess(raw)
    assert raw.ch_names[2] in record(out)["interpolated"]
    assert record(out)["reference"] is False
    assert 0.2 < out.get_data()[2].std() / out.get_data()[5].std() < 5


def test_ica_works_on_tesla():
    x = 1e-8 * (brain() + blinks(XYZ, 18000))
    raw = raw_of(x, names=[f"MEG{i}" for i in range(19)], types="mag")
    for channel, xyz in zip(raw.info["chs"], XYZ, strict=True):
        channel["loc"][:3] = xyz
    assert removed(cp.preprocess(raw)) == ["eye"]


@pytest.mark.parametrize("lost", [np.s_[:, 1000:1100], np.s_[:, -50:], np.s_[:, -1:], np.s_[:, :9]])
def test_nan_is_refused_unless_it_is_a_marked_gap(lost):
    x = brain(40)
    x[lost] = np.nan
    raw = raw_of(x)
    with pytest.raises(ValueError, match="annotate_nan"):
        cp.preprocess(raw)
    out = cp.preprocess(raw.set_annotations(mne.preprocessing.annotate_nan(raw, verbose="error")))
    assert np.array_equal(np.isnan(out.get_data()), np.isnan(x))


@pytest.mark.parametrize(
    "option",
    [
        {"clean": "no"},
        {"notch": "50"},
        {"notch": 1},
        {"highpass": 80},
        {"lowpass": -1},
        {"bads": "drop"},
        {"reference": "Nose"},
        {"reference": True},
        {"ica": "eyes"},
        {"reject": np.nan},
        {"epoch": 0.001},
        {"seed": -1},
    ],
    ids=str,
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        cp.preprocess(raw_of(brain(5)), **option)


def test_what_cannot_be_cleaned_is_refused():
    with pytest.raises(ValueError, match="RawArray"):
        cp.preprocess(brain(5))
    with pytest.raises(ValueError, match="every channel"):
        cp.preprocess(raw_of(np.zeros((19, 2000))))


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_channels_does_not_change_what_is_removed(seed):
    """The sources wax and wane. Gaussian ones have several optima, among which rounding chooses."""
    rng = np.random.default_rng(seed)
    sources = signal.lfilter([1], [1, -0.95], rng.standard_normal((19, 12000)))
    sources *= rng.uniform(0.2, 1.5, (19, 60)).repeat(200, axis=1)
    raw = raw_of(3e-6 * np.array([bump(p, 0.06) for p in XYZ]).T @ sources + blinks(XYZ, 12000))
    first, second = (cp.preprocess(raw.copy().reorder_channels(o)) for o in (NAMES, NAMES[::-1]))
    assert removed(first) == removed(second) == ["eye"]
    assert np.abs(first.get_data(NAMES) - second.get_data(NAMES)).max() < 1e-8


def test_iclabel_removes_planted_blinks(real_data):
    raw = (
        cp.read(real_data / "recordings" / "Subject00_1.edf")
        .crop(0, 90)
        .pick("eeg")
        .pick(range(19))
    )
    planted = blinks(_positions.standard_positions(raw.ch_names), raw.n_times, 500)
    left, after = remaining(raw, planted, ica=["iclabel", "eye"])
    assert record(after)["ica"] == ["eye", "iclabel"]
    assert set(removed(after)) == {"eye"}
    assert left < 0.25


def test_iclabel_gives_way_to_the_rules_without_positions():
    raw = raw_of(brain(30), names=[f"x{i}" for i in range(19)])
    with pytest.warns(UserWarning, match="ICLabel needs the position"):
        assert "iclabel" not in record(only(raw, ica="iclabel"))["ica"]


@pytest.mark.parametrize(("n_taps", "n_times"), [(1, 9), (31, 8), (331, 5000), (2001, 40_001)])
def test_the_filter_is_a_plain_convolution(n_taps, n_times):
    rng = np.random.default_rng(0)
    x, taps = rng.normal(size=(2, n_times)), rng.normal(size=n_taps)
    expected = [np.convolve(np.pad(row, n_taps // 2, "reflect"), taps, "valid") for row in x]
    assert np.abs(_filter.convolve(x, taps) - expected).max() < 1e-11

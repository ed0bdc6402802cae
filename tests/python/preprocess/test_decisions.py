"""Stored decisions give what a fresh cleaning gives, without its searches."""

import pickle

import mne
import numpy as np
import pytest

import cophase as cp
from cophase import _core, _eeg
from cophase._preprocess import Decisions, _bads, _filter, _ica, _reject, preprocess_with, record
from cophase._preprocess._decisions import Decider
from recordings import NAMES, cut, marked, raw_of, scalp, told

SEARCHES = [
    (_eeg, "stored_reference"),
    (_eeg, "bridged"),
    (_bads, "dead"),
    (_bads, "suspects"),
    (_bads, "outliers"),
    (_bads, "weights"),
    (_filter, "detect_line"),
    (_ica, "find"),
    (_core, "ica"),
]


def faulty():
    """With a line, blinks, a dead and a noisy channel, a bridge, a dropout and a jolt."""
    x, rng = scalp(40).get_data(), np.random.default_rng(1)
    times, xyz = np.arange(x.shape[1]) / 200, _eeg.standard_positions(NAMES)
    blinks = sum(np.exp(-0.5 * ((times - at) / 0.07) ** 2) for at in np.arange(1, 40, 3.3))
    x += 1e-3 * np.outer(np.exp(-np.linalg.norm(xyz - [0, 0.11, 0], axis=1) / 0.04), blinks)
    x += 2e-5 * np.sin(2 * np.pi * 50 * times)
    x[NAMES.index("P3")] = 0.01
    x[NAMES.index("C4")] = rng.normal(0, 3e-4, len(times))
    x[NAMES.index("O2")] = x[NAMES.index("O1")] + rng.normal(0, 1e-8, len(times))
    x[NAMES.index("T7"), 2200:2500] = 0
    x[NAMES.index("Pz"), 6100:6110] += 2e-3
    return marked(raw_of(x), (21, 0.5, "BAD_cough"))


def meg():
    raw = faulty()
    raw = raw_of(1e-8 * raw.get_data(), [f"MEG{i}" for i in range(19)], types="mag")
    for channel, xyz in zip(raw.info["chs"], _eeg.standard_positions(NAMES), strict=True):
        channel["loc"] = np.r_[xyz, np.eye(3).ravel()]
    return raw


RECORDINGS = {
    "raw": faulty,
    "epochs": lambda: cut(faulty(), 4),
    "part": lambda: cp.during(faulty(), (3, 38)),
    "few": lambda: faulty().pick(["Fp1", "Fz", "Cz", "C4", "Pz"]),
    "meg": meg,
}
OPTIONS = [
    {"clean": False},
    {"reject": False},
    {"bads": "mark", "reference": ["Cz", "Fz"], "ica": "eye"},
    {"bads": False, "notch": 60, "highpass": 0.5, "lowpass": False, "reference": False},
]


def outcome(call, *arguments, **options):
    rec, said = told(call, *arguments, **options)
    notes = rec.annotations
    marks = [list(notes.onset), list(notes.duration), list(notes.description), list(notes.ch_names)]
    dropped = rec.drop_log if isinstance(rec, mne.BaseEpochs) else None
    info = [rec.info[key] for key in ("bads", "highpass", "lowpass", "line_freq")]
    return rec.get_data().tobytes(), repr(record(rec)), marks, dropped, info, said


def forbid(monkeypatch, searches):
    for module, name in searches:
        monkeypatch.setattr(module, name, lambda *_, name=name: pytest.fail(f"{name} ran again"))


def check_replay(monkeypatch, rec, **options):
    fresh = {e: outcome(cp.preprocess, rec, epoch=e, **options) for e in (5, 2)}
    decisions = Decisions()
    assert outcome(preprocess_with, decisions, rec.copy(), **options) == fresh[5]
    decisions = Decisions.from_bytes(decisions.to_bytes())
    forbid(monkeypatch, SEARCHES)
    assert outcome(preprocess_with, decisions, rec.copy(), epoch=2, **options) == fresh[2]
    forbid(monkeypatch, [(_reject, "find")])
    stored = decisions.to_bytes()
    for epoch, expected in fresh.items():
        again = outcome(preprocess_with, decisions, rec.copy(), epoch=epoch, n_threads=1, **options)
        assert again == expected
    assert decisions.to_bytes() == stored


def test_the_faulty_recording_needs_every_kind_of_decision():
    done = record(told(cp.preprocess, faulty())[0])
    assert all(done[key] for key in ("notch", "dropouts", "bridged", "components", "rejected"))
    assert sorted(done["interpolated"]) == ["C4", "P3"]


@pytest.mark.parametrize("kind", RECORDINGS)
def test_a_replay_equals_a_fresh_cleaning(monkeypatch, kind):
    check_replay(monkeypatch, RECORDINGS[kind]())


@pytest.mark.parametrize("kind", ["raw", "epochs"])
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options))
def test_a_replay_equals_a_fresh_cleaning_with_other_options(monkeypatch, kind, options):
    check_replay(monkeypatch, RECORDINGS[kind](), **options)


def test_a_replay_needs_no_iclabel(monkeypatch):
    pytest.importorskip("mne_icalabel")
    pytest.importorskip("onnxruntime")
    check_replay(monkeypatch, faulty(), ica="iclabel")


@pytest.mark.parametrize("options", [{"highpass": 2}, {"reference": "Cz"}, {"reject": 1.5}])
def test_decisions_under_other_options_are_not_taken(options):
    decisions = Decisions()
    told(preprocess_with, decisions, faulty())
    fresh = outcome(cp.preprocess, faulty(), **options)
    assert outcome(preprocess_with, decisions, faulty(), **options) == fresh


def test_a_later_decision_is_made_anew_only_if_an_earlier_one_changes():
    decisions = Decisions()

    def second(given, first, search):
        decide = Decider(decisions, None)
        decide("first", lambda: first, given=given)
        return decide("second", lambda: search)

    assert [second(1, "a", 10), second(2, "a", 20), second(3, "b", 30)] == [10, 10, 30]


def test_decisions_are_small_and_the_same_each_time():
    one, other = Decisions(), Decisions()
    for decisions, epochs in ((one, (5, 2)), (other, (2, 5))):
        for epoch in epochs:
            told(preprocess_with, decisions, faulty(), epoch=epoch)
    assert one.to_bytes() == other.to_bytes() and len(one.to_bytes()) < 10_000
    assert pickle.loads(pickle.dumps(one)) == one != Decisions()


@pytest.mark.parametrize("stored", [b"", b"\xff\xfe\x00", b"[]", b'{"a": 1}', b'{"a": "[1,"}'])
def test_damaged_decisions_are_refused(stored):
    with pytest.raises(ValueError, match="damaged"):
        Decisions.from_bytes(stored)

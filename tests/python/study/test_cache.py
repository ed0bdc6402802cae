"""A rerun repeats only the stages that it must, and gives the bytes of a fresh run."""

import builtins
import errno
import io
import shutil
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np
import pytest
import xarray as xr

import cophase as cp
from cophase import _eeg, _engine
from cophase._io import find_cohort
from cophase._preprocess import _ica
from cophase.study._analyses import ANALYSES, SETTINGS, aperiodic
from cophase.study._compute import fingerprints, pipeline
from cophase.study._compute.cache import Cache
from cophase.study._settings.settings import checked
from studies import recording, run, save, write_cohort

pytestmark = pytest.mark.slow

FIRST = {"clean": True, "measures": ["pli", "aec"], "n_threads": 1}
N = 6


@dataclass
class Work:
    """What a run did: the recordings that it opened, the ICAs, and whose floors it found."""

    opened: set = field(default_factory=set)
    icas: int = 0
    floors: set = field(default_factory=set)


@pytest.fixture
def work(monkeypatch):
    done = Work()

    def watch(home, name, note):
        real = getattr(home, name)
        monkeypatch.setattr(home, name, lambda *a, **k: note(*a) or real(*a, **k))

    def opened(path, *_):
        if str(path).endswith(".fif"):
            done.opened.add(Path(path).name)

    watch(io, "open", opened)
    watch(builtins, "open", opened)
    watch(_ica, "find", lambda *_: setattr(done, "icas", done.icas + 1))
    watch(_engine, "floors", lambda rec, measures, *_: done.floors.update(measures))
    return done


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A cohort of unlike lengths, and the folder of its first study."""
    home = tmp_path_factory.mktemp("first")
    data = write_cohort(home / "data", N)
    for number in range(1, N + 1):
        save(recording(number, seconds=25 + 5 * number), data, number)
    time.sleep(2 * fingerprints._FINE_TICK / 1e9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cophase.study._report.page.drawings", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):  # only its cache is wanted
            run(data, home / "out", **FIRST)
    return data, home / "out"


@pytest.fixture
def again(first, tmp_path, undrawn):
    """Runs the study in a copy of that folder, or in a new one."""
    shutil.copytree(first[1], tmp_path / "out")

    def study(name="out", **changes):
        run(first[0], tmp_path / name, **FIRST | changes)
        return tmp_path / name

    return study


def assert_same_bytes(one, other, *, cache=False):
    def files(folder):
        paths = (p for p in folder.rglob("*") if p.is_file() and p.name != ".lock")
        return {p.relative_to(folder) for p in paths if cache or p.parent.name != "cache"}

    assert files(other) - files(one) == set() and Path("report.html") in files(other)
    assert [f for f in files(other) if (one / f).read_bytes() != (other / f).read_bytes()] == []


@pytest.mark.parametrize(
    ("changes", "floors"),
    [
        pytest.param(
            {"measures": ["wpli", "pli", "aec", "mscoh"]},
            {"wpli", "mscoh"},
            marks=pytest.mark.essential,
        ),
        ({"measures": {"aec": cp.AEC(signed=True), "pli": "pli"}}, {"aec"}),
        ({"measures": ["pli", "aec", "psi", "granger"]}, {"psi", "granger"}),
        ({"measures": ["aec"]}, set()),
        ({"hfrn": {"fmin": 8, "fmax": 11}}, set()),
        ({"bands": {"theta": (4, 8)}}, {"pli", "aec"}),
        ({"epoch": 4}, {"pli", "aec"}),
        ({"seed": 1}, {"pli", "aec"}),
    ],
)
def test_new_measuring_settings_clean_nobody_again(again, work, changes, floors):
    rerun = again(**changes)
    assert (len(work.opened), work.icas, work.floors) == (N, 0, floors)
    fresh = again("fresh", **changes)
    assert work.icas == N
    assert_same_bytes(rerun, fresh)


@pytest.mark.essential
@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.01, "n_permutations": 99, "covariates": ["Age"], "correlate": ["Age"]},
        {"group": "Site", "levels": ["x", "y"]},  # another subject is the typical one
        {"null": "none"},
    ],
)
def test_new_statistics_open_no_recording(again, work, changes):
    rerun = again(**changes)
    assert work == Work()
    assert_same_bytes(rerun, again("fresh", **changes))


def test_who_is_left_out_keeps_a_file_only_while_it_is_up_to_date(again):
    some = {"group": "Site", "levels": ["x", "y"]}
    assert len(list(again(**some).glob("subjects/*"))) == N
    assert len(list(again(**some, measures=["pli"]).glob("subjects/*"))) == 4


def test_a_cache_that_cannot_be_written_is_refused_before_anything_is_deleted(again):
    shutil.rmtree((out := again()) / "cache")
    (out / "cache").touch()
    with pytest.raises(ValueError, match=r"cannot write .*cache"):
        again(epoch=4)
    assert cp.study.load(out).findings


@pytest.mark.essential
def test_other_cleaning_is_done_anew_and_the_first_is_not_forgotten(again, work):
    again(clean={"highpass": 2})
    assert work.icas == N
    again()
    assert work.icas == N


def test_the_order_of_a_model_is_chosen_once_and_another_cleans_nobody(again, work):
    again(measures=["granger"])
    work.opened.clear()
    again(measures=["granger"], alpha=0.01)
    assert not work.opened
    again(measures={"granger": cp.Granger(order=3)})
    assert (len(work.opened), work.icas) == (N, 0)


def test_a_subject_without_a_floor_for_one_measure_is_as_in_a_fresh_run(again, monkeypatch):
    real = _engine.floors

    def floors(rec, measures, *args, **options):
        if "plv" in measures and rec.duration < 31:
            raise cp._base.NotEnoughData("too short")
        return real(rec, measures, *args, **options)

    monkeypatch.setattr(_engine, "floors", floors)
    more = {"measures": ["pli", "aec", "plv"]}
    assert_same_bytes(again(**more), again("fresh", **more))
    assert_same_bytes(again(), again("other"))


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [flipped, lambda content: content[:-9], lambda _: b""])
def test_damage_costs_only_the_entry_that_it_hits(again, work, tmp_path, damage):
    out = tmp_path / "out"
    whole = shutil.copytree(again(), tmp_path / "whole")

    def damaged(*paths):
        for path in paths:
            path.write_bytes(damage(path.read_bytes()))
        assert_same_bytes(again(), whole)

    damaged(out / "subjects" / "sub-2.nc")
    assert (work.opened, work.icas) == ({"sub-2_raw.fif"}, 0)
    damaged(*out.glob("cache/*"))
    assert work.icas == 0
    damaged(out / "subjects" / "sub-3.nc")
    assert work.icas == 1


@pytest.mark.essential
def test_a_full_disk_or_a_kill_at_each_write_loses_nothing(again, work, monkeypatch, tmp_path):
    """Each run gets one file further than the one before it, and then one or the other strikes."""
    replace, written, stops = Path.replace, set(), []

    def until_a_new_file(partial, target):
        if target not in written and target.suffix != ".csv":
            written.add(target)
            stops.append(target.parent.name)
            if len(stops) % 2:
                raise OSError(errno.ENOSPC, "No space left on device")
            raise KeyboardInterrupt
        return replace(partial, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", until_a_new_file)
        for _ in range(40):
            try:
                again("stopped")
                break
            except (ValueError, KeyboardInterrupt) as error:
                assert isinstance(error, KeyboardInterrupt) or "No space left" in str(error)
                with pytest.raises(ValueError, match=r"not finished|not the output"):
                    cp.study.load(tmp_path / "stopped")
    assert stops.count("subjects") == N and stops.count("cache") == N + 1
    assert work.icas == 2 * N  # once more only where it was the cleaning that could not be stored
    assert_same_bytes(tmp_path / "stopped", again(), cache=True)


@pytest.mark.parametrize(
    ("home", "method", "setting"),
    [
        (pipeline.Pipeline, "spectrum", "alpha"),
        (aperiodic.ANALYSIS, "compute", "seed"),
        (aperiodic.ANALYSIS, "compute", "network_threshold"),
    ],
)
def test_a_setting_that_no_key_holds_cannot_be_read(again, monkeypatch, home, method, setting):
    monkeypatch.setattr(home, method, lambda self, *_: self.settings[setting])
    with pytest.raises(ValueError, match=f"^6 of 6 .*'{setting}' is read at an earlier stage"):
        again(epoch=4)


def test_an_analysis_whose_variables_follow_the_measures_says_so():
    """Or else a rerun would keep them after the measures have changed."""
    everything = {"hfrn": {"fmax": 4}, "dynamic": {"duration": 30, "n_surrogates": 19}}
    rec, found = recording(1, seconds=30, sfreq=200), {}
    for measures in ({"pli": "pli"}, {"pli": "plv"}):
        settings = checked({"folder": ".", "measures": measures, **everything}, SETTINGS)
        own = pipeline.Pipeline(settings, 1)
        subject = pipeline.Subject(own, rec, rec, None, cp.connectivity(rec, measures))
        for step in (kind(settings) for kind in ANALYSES):
            stored = xr.Dataset(step.compute(subject))
            assert found.setdefault((step.name, str(step.depends_on())), stored).equals(stored)
    assert Counter(name for name, _ in found).most_common(1)[0][1] == 2


def test_a_head_whose_anatomy_has_changed_is_measured_again(first, tmp_path):
    (surface := tmp_path / "s1" / "bem" / "inner_skull.surf").parent.mkdir(parents=True)
    head = {"subject": "s1", "subjects_dir": tmp_path}
    settings, keys = checked({"folder": first[0], "source": "wmne", "head": head}), []
    for content in ("old", "new"):
        surface.write_text(content)
        known = fingerprints.Fingerprints(settings, find_cohort(first[0]), Cache(tmp_path))
        keys.append((known.of_cleaning("sub-1"), known.of_measuring("sub-1")))
    assert keys[0][0] == keys[1][0] and keys[0][1] != keys[1][1]


def marked_raw():
    raw = recording(1, seconds=60)
    notes = ["BAD_blink", "boundary", "Mrs Smith coughs"]
    raw.set_annotations(mne.Annotations([7.3, 21.5, 30], [2, 0, 1], notes))
    raw.info["bads"], raw.info["subject_info"] = ["T3"], {"last_name": "Smith"}
    return raw.crop(2)


def overlapping_epochs():
    epochs = mne.make_fixed_length_epochs(marked_raw(), 4, True, False, overlap=1, verbose="error")
    epochs.drop([3], verbose="error")
    return epochs.resample(50, verbose="error")


@pytest.mark.essential
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("make", [marked_raw, overlapping_epochs])
def test_an_outline_stands_for_the_recording_and_does_not_name_the_person(make):
    rec = make()
    outline = _eeg.outline(rec)
    assert "Smith" not in str(outline)
    rec._data[:] = np.random.default_rng(0).normal(0, 1e-5, rec._data.shape)
    own, made = (
        cp.connectivity(cp.preprocess(each, clean=False), ["pli", "psi"], bands=["alpha"])
        for each in (rec, _eeg.white_noise(outline))
    )
    xr.testing.assert_equal(made, own)

"""MNE's private members are touched in one module, and still mean what that module takes them for.

When a release of MNE breaks other tests, look here first: a failure names the member that moved.
"""

import ast
import functools
import inspect
import struct
from contextlib import ExitStack
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

from cophase._eeg import _mne_private as private
from recordings import raw_of
from writers import SITES, waves

PACKAGE = Path(__file__).resolve().parents[3] / "python" / "cophase"
HOME = PACKAGE / "_eeg" / "_mne_private.py"
DATA = waves(4) * 1e-6
TESTED = set()


def member(*names):
    """Whatever goes wrong in the test, say what it depends on and where that is mended."""
    TESTED.update(name.partition("[")[0] for name in names)

    def decorate(test):
        @functools.wraps(test)
        def explained(*arguments, **fixtures):
            try:
                with mne.use_log_level("error"):
                    test(*arguments, **fixtures)
            except Exception as error:
                raise AssertionError(
                    f"MNE {mne.__version__} has moved or changed its private {' or '.join(names)}. "
                    f"cophase relies on this: {test.__doc__} Mend _eeg/_mne_private.py."
                ) from error

        return explained

    return decorate


def loaded():
    return raw_of(DATA.copy(), SITES)


def unloaded(folder, raw=None):
    (raw or loaded()).save(folder / "a_raw.fif", fmt="double")
    return mne.io.read_raw_fif(folder / "a_raw.fif")


def mixed_edf(folder):
    """P3 has half the rate, and F3 is excluded."""
    signals = [
        edfio.EdfSignal(row[::step], 128 / step, label=name, physical_dimension="uV")
        for name, row, step in zip(SITES, waves(4), (1, 1, 2, 1), strict=True)
    ]
    edfio.Edf(signals).write(folder / "a.edf")
    return mne.io.read_raw_edf(folder / "a.edf", exclude=["F3"])


def overridden(raw, **ways):
    """The Raw, as one whose samples are DATA and whose other ways to them are these."""
    usual = {"load": lambda _: DATA, "store": None, "n_bytes": None, "pick": None, "index": None}
    raw.__class__ = type("Overridden", (type(raw),), private.raw_overrides(**usual | ways))
    return raw


@member("_data")
def test_samples():
    """It is the array in which a loaded Raw or Epochs keeps its samples."""
    for rec in (loaded(), mne.make_fixed_length_epochs(loaded(), 1, preload=True)):
        assert private.samples(rec).shape == rec.get_data().shape
        private.samples(rec)[..., 1, :] = 7
        assert (rec.get_data([1]) == 7).all()
    raw = loaded()
    private.store_samples(raw, 2 * DATA)
    assert np.array_equal(raw.get_data(), 2 * DATA)


@member("_data")
def test_samples_can_be_overridden():
    """MNE gets and sets the samples as an attribute, which a property can take over."""
    stored = []
    raw = overridden(loaded(), load=lambda _: 3 * DATA, store=lambda _, new: stored.append(new))
    raw.resample(100)
    assert np.allclose(1e6 * stored[-1], 3e6 * loaded().resample(100).get_data())


@member("_unlock")
def test_unlocked():
    """Inside it, the guarded fields of an Info can be set."""
    info = loaded().info
    with private.unlocked(info):
        info["highpass"] = 2.0
    assert info["highpass"] == 2


@member("_annotations")
def test_replace_annotations():
    """It holds the annotations of a Raw or Epochs."""
    for rec in (loaded(), mne.make_fixed_length_epochs(loaded(), 1)):
        private.replace_annotations(rec, mne.Annotations([1000], [1], ["late"]))
        assert rec.annotations.onset.tolist() == [1000]


@member("_raw_sfreq")
def test_event_rate(tmp_path):
    """It is the rate in which the events of Epochs count, also after decimation and in a file."""
    epochs = mne.make_fixed_length_epochs(loaded(), 1, preload=True).decimate(2)
    epochs.save(tmp_path / "a-epo.fif")
    for own in (epochs, mne.read_epochs(tmp_path / "a-epo.fif")):
        assert (own.events[:3, 0] / private.event_rate(own)).tolist() == [0, 1, 2]


@member("_dims")
def test_dimensions():
    """It names the axes of spectra, among them "taper" and "segment"."""
    epochs = mne.make_fixed_length_epochs(loaded(), 2, preload=True)
    tapers = epochs.compute_psd("multitaper", output="complex")
    segments = epochs.compute_psd("welch", average=False, n_fft=64)
    assert private.dimensions(tapers) == ("epoch", "channel", "taper", "freq")
    assert "segment" in private.dimensions(segments)


@member("_dtype")
def test_dtype_when_read(tmp_path):
    """It is the type that the samples of an unloaded Raw will have."""
    for data in (DATA, 1j * DATA):
        (tmp_path / data.dtype.name).mkdir()
        raw = unloaded(tmp_path / data.dtype.name, raw_of(data, SITES))
        assert private.dtype_when_read(raw) == data.dtype


@member("_raw_extras['subtype']")
def test_edf_subtype(tmp_path):
    """It tells EDF from BDF, and a RawArray can carry it."""
    raw = loaded()
    assert (private.edf_subtype(mixed_edf(tmp_path)), private.edf_subtype(raw)) == ("edf", None)
    private.set_edf_subtype(raw, "bdf")
    assert private.edf_subtype(raw.copy()) == "bdf"


@member("_read_picks", "_raw_extras['sel']")
def test_edf_signals(tmp_path):
    """They give each channel's place in an EDF file, after some are excluded and some picked."""
    raw = mixed_edf(tmp_path)
    assert private.edf_signals(raw).tolist() == [1, 2, 3]
    assert private.edf_signals(raw.pick(["P4", "F4"])).tolist() == [3, 1]


@member("_raw_extras['units']")
def test_set_edf_unit(tmp_path):
    """It has the factor by which each channel that is not excluded becomes volts when read."""
    raw = mixed_edf(tmp_path)
    before = raw.get_data()
    private.set_edf_unit(raw, 2, 1e-3)
    assert np.allclose(raw.get_data(), before * [[1], [1], [1000]], atol=0)


@member("_raw_extras['n_samps']", "_raw_extras['max_samp']")
def test_edf_record_lengths(tmp_path):
    """They are the samples in a record of each signal of an EDF file, and the most of these."""
    stored, given = private.edf_record_lengths(mixed_edf(tmp_path))
    assert (stored.tolist(), given) == ([128, 64, 128], 128)
    assert private.edf_record_lengths(unloaded(tmp_path)) is None


@member("_raw_extras['res4_nsamp']")
def test_ctf_trial_length(tmp_path):
    """It is the number of samples in a trial of a CTF data set."""
    (folder := tmp_path / "a.ds").mkdir()
    head = bytearray(1846)
    head[:7], head[778:783], head[1033:1043] = b"MEG42RS", b"12:00", b"01/01/2020"
    struct.pack_into(">ihxxddh", head, 1288, 300, 1, 200, 1.5, 2)  # two trials of one channel
    channel = struct.pack(">hhidddd", 9, 0, 0, 1, 1e9, 1, 0).ljust(1328, b"\0")
    (folder / "a.res4").write_bytes(head + b"Cz".ljust(32, b"\0") + channel + bytes(2))
    (folder / "a.meg4").write_bytes(b"MEG41CP\0" + np.ones(600, ">i4").tobytes())
    assert private.ctf_trial_length(mne.io.read_raw_ctf(folder)) == 300
    assert private.ctf_trial_length(loaded()) == 0


@member("_raw_extras['epochs']")
def test_bti_epoch_lengths():
    """It lists the epochs of a 4D file, each with its length as "pts_in_epoch"."""
    # No small file of this format can be written, so the reader's source stands in for one.
    source = inspect.getsource(inspect.getmodule(mne.io.read_raw_bti))
    assert 'e["pts_in_epoch"] for e in info["epochs"]' in source
    assert "raw_extras=[bti_info]" in source


@member("_raw_extras['filename']")
def test_open_fif_files(tmp_path):
    """It is what the samples of a FIF file are read from, and may be an open file."""
    raw = unloaded(tmp_path)
    raw.filenames = [raw.filenames[0].rename(tmp_path / "nameless")]
    with ExitStack() as files:
        private.open_fif_files(raw, files)
        assert np.allclose(raw.get_data(), DATA, atol=0)


@member("RawCurry")
def test_curry_as_raw(tmp_path):
    """It is a Raw that takes the path of a Curry file."""
    pytest.importorskip("curryreader")
    with pytest.raises(FileNotFoundError):
        private.curry_as_raw(tmp_path / "a.cdt")


@member("_size")
def test_size():
    """It gives the bytes that the description of a Raw states, without touching the samples."""
    assert "5.0 MiB" in repr(overridden(loaded(), load=None, n_bytes=lambda _: 5 * 2**20))


@member("_pick_drop_channels")
def test_pick_rows(tmp_path):
    """Picking, dropping and reordering all call it with the rows to keep; it needs no samples."""
    asked = []
    raw = overridden(loaded(), pick=lambda own, rows, **_: asked.append(list(rows)) or own)
    raw.pick(["P3"])
    raw.drop_channels(["P3"])
    raw.reorder_channels(["P4", "F3"])
    assert asked == [[2], [0, 1, 3], [3, 0]]
    picked = private.pick_rows(unloaded(tmp_path), [3, 0])
    assert picked.ch_names == ["P4", "F3"] and not picked.preload
    assert np.allclose(picked.get_data(), DATA[[3, 0]], atol=0)


@member("_getitem")
def test_index_raw():
    """Indexing and get_data call it, with an item and whether the times are wanted too."""
    plain = loaded()

    def index(_, item, return_times=True):
        return private.index_raw(plain, item, return_times)

    raw = overridden(loaded(), load=None, index=index)
    assert np.array_equal(raw.get_data([1], 10, 20), DATA[[1], 10:20])
    samples, times = raw[2, 10:20]
    assert np.array_equal(samples, DATA[[2], 10:20]) and np.allclose(times, plain.times[10:20])


@member("_parse_get_set_params")
def test_parse_index():
    """It turns an item into rows, a start and a stop."""
    rows, start, stop = private.parse_index(loaded(), (["P4", "F4"], slice(10, 20)))
    assert (list(rows), start, stop) == ([3, 1], 10, 20)


@member("_projector")
def test_projects_when_read(tmp_path):
    """It is None until projectors are applied."""
    raw = unloaded(tmp_path, loaded().set_eeg_reference(projection=True))
    assert not private.projects_when_read(raw)
    assert private.projects_when_read(raw.apply_proj())


@member("_comp")
def test_forget_compensation(tmp_path):
    """It is a matrix by which an unloaded Raw multiplies what it reads, unless it is None."""
    raw = unloaded(tmp_path)
    raw._comp = 2 * np.eye(4)
    assert np.allclose(raw.get_data(), 2 * DATA, atol=0)
    private.forget_compensation(raw)
    assert np.allclose(raw.get_data(), DATA, atol=0)


def test_a_member_that_has_moved_is_named(monkeypatch):
    monkeypatch.delattr(mne.io.BaseRaw, "_parse_get_set_params")
    with pytest.raises(AssertionError, match=r"private _parse_get_set_params.*_mne_private\.py"):
        test_parse_index()


def is_private(name):
    return name.isidentifier() and name.startswith("_") and name[1:2] not in ("", "_")


def mentions(tree):
    """Each private name that is an attribute, a member of a class or a string, with its node."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            names = [node.attr]
        elif isinstance(node, ast.ClassDef):
            names = members_of(node) if extends_mne(node) else []
        else:
            names = [node.value] if isinstance(node, ast.Constant) else []
        yield from ((name, node) for name in names if isinstance(name, str) and is_private(name))


def extends_mne(cls):
    mixed_into_a_raw = cls.name == "_Deferred"
    return mixed_into_a_raw or any(ast.unparse(base).startswith("mne.") for base in cls.bases)


def members_of(cls):
    for node in cls.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            yield from map(ast.unparse, getattr(node, "targets", None) or [node.target])


def own_classes(tree):
    return [n for n in ast.walk(tree) if isinstance(n, ast.ClassDef) and not extends_mne(n)]


def own_attributes(tree):
    """The nodes of ``self.name`` where self is none of MNE's objects."""
    nodes = (node for cls in own_classes(tree) for node in ast.walk(cls))
    return {n for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "self"}


def defined_in(tree):
    yield from (name for cls in own_classes(tree) for name in members_of(cls))
    yield from (node.attr for node in own_attributes(tree))


@functools.cache
def used_at_home():
    return {name for name, _ in mentions(ast.parse(HOME.read_text(encoding="utf-8")))}


@functools.cache
def names_of_mne():
    with mne.use_log_level("error"):
        raw = loaded()
        epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
        objects = [raw, raw.info, raw.annotations, epochs, epochs.average(), raw.compute_psd()]
        objects += [mne.preprocessing.ICA(), mne.SourceEstimate, mne.Forward]
    return {name for own in objects for name in dir(own) if is_private(name)}


def touches(tree, ours):
    """Where the tree touches a private name of MNE's. Those in ``ours`` are only namesakes."""
    watched = used_at_home() | (names_of_mne() - ours)
    own = own_attributes(tree)
    for name, node in mentions(tree):
        if name in watched and node not in own:
            yield name, node.lineno
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            paths = [start + alias.name for alias in node.names]
        else:
            paths = [ast.unparse(node)] if isinstance(node, ast.Attribute) else []
        for first, *rest in (path.split(".") for path in paths):
            # A reader's own module, as in mne.io.curry.curry, is no public place either.
            in_a_reader = rest[:1] == ["io"] and len(rest) > 2 and rest[1] == rest[2]
            if first == "mne" and (any(map(is_private, rest)) or in_a_reader):
                yield ".".join([first, *rest]), node.lineno


def test_no_other_module_touches_a_private_member():
    trees = {
        path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8"))
        for path in sorted(PACKAGE.rglob("*.py"))
        if path != HOME
    }
    ours = {name for tree in trees.values() for name in defined_in(tree)}
    found = [
        f"{path}:{line}: {name}"
        for path, tree in trees.items()
        for name, line in touches(tree, ours)
    ]
    assert found == [], "use MNE's public interface, or a function of _eeg/_mne_private.py"


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("raw._data[0] = 1", True),
        ("with rec.info._unlock(): pass", True),
        ("raw._first_samps", True),
        ("getattr(raw, '_cals')", True),
        ("vars(raw)['_data']", True),
        ("class _Deferred:\n    def _getitem(self): pass", True),
        ("class A(mne.io.BaseRaw):\n    def _read_segment_file(self): pass", True),
        ("from mne.utils import _check_fname", True),
        ("from mne._fiff.pick import pick_info", True),
        ("from mne.io.curry.curry import RawCurry", True),
        ("mne.filter._my_hilbert(x)", True),
        ("from mne.io.constants import FIFF", False),
        ("raw.get_data(), mne.__version__, mne.io.ctf.RawCTF", False),
        ("class A:\n    def f(self):\n        self._data = self._size", False),
        ("class A:\n    def f(self):\n        self._data = self.raw._data", True),
    ],
)
def test_the_check_sees_each_way_to_a_private_member(source, found):
    tree = ast.parse(source)
    assert bool(list(touches(tree, set(defined_in(tree))))) == found


def test_each_private_member_has_a_test():
    assert sorted(used_at_home() - TESTED) == []

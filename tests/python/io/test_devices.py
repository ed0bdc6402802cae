"""Which columns are brain signals, and where they lie on the head."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import writers
from cophase._eeg import positions, select
from recordings import NAMES, told
from writers import SITES, waves

N = 1024
TICKS = np.arange(N)


def columns(names):
    return dict(zip(names, waves(len(names)), strict=True))


def nodes(rec):
    return [rec.ch_names[i] for i in select(rec.info)]


def read(path, sfreq=None, **options):
    return told(cp.read, path, sfreq, **options)


EPOC = ["AF3", "F7", "T7", "O1", "O2", "T8"]
DEVICES = {
    "OpenBCI": ([f"EXG Channel {i}" for i in range(16)], ["Other", "Analog Channel 0"]),
    "Unicorn": (["EEG 1", "EEG 2", "EEG 3"], ["Gyroscope X", "Validation Indicator", "DeltaTime"]),
    "Muse": (["TP9", "AF7", "AF8", "TP10"], ["Right AUX", "HSI_TP9", "Optics1"]),
    "Emotiv": (EPOC, ["RAW_CQ", "GYROX", "MOT.Q0", "FwBufferSize"]),
    "DSI": (["P3", "C3", "Fz", "T5"], ["CM", "X1", "X3", "A1", "LE"]),
    "Enobio": (["Ch1", "Ch2"], ["X", "Y", "Z", "EXT"]),
    "BioSemi": ([f"A{i}" for i in range(1, 33)], ["EXG1", "EXG8", "Erg1", "GSR1", "Plet", "Temp"]),
    "eyes": (SITES, ["IEOG", "VEOG_lower", "EOG(L)", "HEOR", "LOC", "Left Eye", "IO"]),
    "body": (SITES, ["EKG2", "ecg-la", "Chin1", "Resp belt", "SpO2", "EMG_r", "PPG"]),
}


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("suffix", [".csv", ".edf"])
def test_names_tell_what_is_no_electrode(tmp_path, device, suffix):
    """All columns hold noise here, so only their names can decide."""
    brain, others = DEVICES[device]
    if suffix == ".edf" and max(map(len, others)) > 16:
        others = [name[:16] for name in others]
    stored = columns(others[:1] + brain + others[1:])
    write = writers.text if suffix == ".csv" else writers.edf
    raw, (said,) = read(write(tmp_path / f"a{suffix}", stored), 128)
    assert nodes(raw) == brain
    assert all(name in said for name in others)
    scale = 1e6 if suffix == ".edf" else 1
    assert_allclose(scale * raw.get_data(brain), [stored[name] for name in brain], atol=1e-6)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (TICKS % 200, "a counter"),
        (1.7e12 + TICKS // 4 * 31.25, "a clock"),
        (TICKS // 300 % 2, "a flag"),
        (np.repeat(waves(1, N // 16)[0], 16), "a slow sensor"),
        (np.full(N, 87), "constant"),
    ],
    ids=range(5),
)
def test_behaviour_tells_it_under_an_unknown_name(tmp_path, row, reason):
    stored = columns(["left", "right"]) | {"zzz": row, "back": waves(3)[2]}
    raw, (said,) = read(writers.text(tmp_path / "a.csv", stored), 128)
    assert nodes(raw) == ["left", "right", "back"]
    assert reason in said.partition("zzz")[2]


def test_a_dead_or_drifting_electrode_stays_one(tmp_path):
    stored = columns(SITES) | {"Cz": np.zeros(N), "Pz": 50.0 * TICKS + waves(1)[0] / 100}
    assert nodes(cp.read(writers.text(tmp_path / "a.csv", stored), 128)) == list(stored)


def test_picks_bring_a_channel_back(tmp_path):
    raw, _ = read(writers.edf(tmp_path / "a.edf", columns([*SITES, "IEOG", "EKG"])))
    assert raw.get_channel_types()[-2:] == ["eog", "ecg"]
    result = cp.connectivity(raw, "pli", bands={"a": (8, 13)}, picks=["F3", "IEOG"])
    assert result.node_to.values.tolist() == ["F3", "IEOG"]


@pytest.mark.parametrize(("n_channels", "title"), [(4, "%OpenBCI Raw EEG Data\n"), (16, "")])
def test_a_board_without_headings(tmp_path, n_channels, title):
    eeg = waves(n_channels)
    rest = waves(10 if n_channels == 4 else 13, seed=1)
    rows = [
        TICKS % 256,
        *eeg,
        *rest[: -2 if n_channels == 4 else None],
        1.7e9 + TICKS / 125,
        0 * TICKS,
    ]
    path = writers.text(tmp_path / "a.txt", dict(enumerate(rows)), title, header=False, sep="\t")
    raw, _ = read(path)
    assert raw.info["sfreq"] == 125
    assert_array_equal(raw.get_data(nodes(raw)), eeg)


def test_electrodes_without_contact_rebuild_nothing(tmp_path):
    touching = ["T7", "T8"]
    stored = {
        name: waves(1, 4096, i)[0] / (10 if name in touching else 100)
        for i, name in enumerate(EPOC)
    }
    stored |= {f"CQ_{name}": np.full(4096, 4 * (name in touching)) for name in EPOC}
    raw, said = read(writers.edf(tmp_path / "a.edf", stored))
    assert any("no contact at AF3, F7, O1, O2" in text for text in said)
    cleaned, _ = told(cp.preprocess, raw)
    assert nodes(cleaned) == touching


@pytest.mark.parametrize("like", ["{}-Cz", "EEG {}-REF", "{} - FCz", "EEG {}-LE", "{}-CPZ"])
def test_a_shared_reference_is_no_bipolar_montage(tmp_path, like):
    raw = cp.read(writers.edf(tmp_path / "a.edf", columns([like.format(s) for s in SITES])))
    assert raw.ch_names == SITES


def test_a_chain_stays_bipolar(tmp_path):
    chain = ["Fp1-F7", "F7-T3", "Fz-Cz", "C3-Cz"]
    assert cp.read(writers.edf(tmp_path / "a.edf", columns(chain))).ch_names == chain


def places_of(montage):
    montage = mne.channels.make_standard_montage(montage)
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    return np.array([channel["loc"][:3] for channel in info["chs"]])


@pytest.mark.parametrize(
    ("names", "montage"),
    [
        ([f"{bank}{i}" for bank in "ABCD" for i in range(1, 33)], "biosemi128"),
        ([f"{bank}{i}" for bank in "AB" for i in range(1, 33)], "biosemi64"),
        ([f"E{i}" for i in range(1, 129)], "GSN-HydroCel-128"),
        ([*(f"E{i}" for i in range(1, 257)), "Cz"], "GSN-HydroCel-257"),
    ],
    ids=range(4),
)
def test_nets_have_their_positions(tmp_path, names, montage):
    raw = cp.read(writers.edf(tmp_path / "a.edf", columns(names)))
    assert_allclose(positions(raw.info, select(raw.info)), places_of(montage), atol=1e-6)


def test_names_and_a_montage_from_the_caller(tmp_path):
    path = writers.text(tmp_path / "a.csv", {"n": TICKS % 99} | columns("klmo"))
    for names in (SITES, ["Counter", *SITES], dict(zip("klmo", SITES, strict=True))):
        assert nodes(read(path, 128, names=names)[0]) == SITES
    with pytest.raises(ValueError, match="names has 2 entries, but it has 4 brain channels"):
        cp.read(path, 128, names=SITES[:2])
    with pytest.raises(ValueError, match="give the channels its names"):
        cp.read(path, 128, montage="biosemi16")
    with pytest.raises(ValueError, match=r"neither a file nor .* biosemi16"):
        cp.read(path, 128, montage="biosemi17")

    path = writers.text(tmp_path / "b.csv", columns([f"ch{i}" for i in range(16)]))
    raw = cp.read(path, 128, montage="BioSemi16")
    assert_allclose(positions(raw.info, range(16)), places_of("biosemi16"), atol=1e-6)


def test_a_montage_from_a_table_in_millimetres(tmp_path):
    info = mne.create_info(NAMES, 100, "eeg").set_montage("spherical_1020")
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    own = [f"s{name}" for name in NAMES]
    table = {"name": own} | dict(zip("xyz", 1000 * xyz.T, strict=True))
    montage = writers.text(tmp_path / "cap.csv", table, sep=";", decimal=",")
    raw = cp.read(writers.text(tmp_path / "a.csv", columns(own[::-1])), 128, montage=montage)
    found = positions(raw.info, range(19))[::-1]
    assert_allclose(found - found.mean(0), xyz - xyz.mean(0), atol=1e-4)

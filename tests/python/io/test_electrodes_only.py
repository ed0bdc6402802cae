"""Only electrodes are analysed, and none of them is lost."""

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.io import savemat

import cophase as cp
import writers
from cophase import _eeg
from cophase._cli import main
from cophase._io import Entry
from cophase._io.inspection import inspect
from cophase.study._compute.computation import Computation, Task
from cophase.study._settings.settings import checked
from recordings import ALPHA, NAMES, raw_of, scalp, told, white
from writers import waves

STRAYS = ["7", "33", "B", "EEG 21", "Input 3", "Ch40", "VNS", "Body"]


def edf(path, names, n_times=1024):
    return writers.edf(path, dict(zip(names, waves(len(names), n_times), strict=True)))


def read(path, **options):
    return told(cp.read, path, **options)[0]


def nodes(rec):
    return [rec.ch_names[i] for i in _eeg.select(rec.info)]


def info(names, types="eeg"):
    return mne.create_info(list(names), 100, types)


def places(rec):
    return _eeg.positions(rec.info, _eeg.select(rec.info))


def shown(path, **reading):
    return list(inspect(path, reading, {}))


def numbered(stems, last):
    return [f"{stem}{i}" for stem in stems for i in range(1, last + 1)]


def test_strays_are_left_out_and_named(tmp_path):
    path = edf(tmp_path / "a.edf", [*STRAYS[:2], *NAMES, *STRAYS[2:]])
    raw, (said,) = told(cp.read, path)
    assert nodes(raw) == NAMES
    assert ", ".join(STRAYS) in said
    assert ("left out", f"{', '.join(STRAYS)} ({_eeg.STRAY})") in shown(path)
    assert ("channels", "2 EEG, MISC: Cz, 33") in shown(path, picks=["Cz", "33"])


def test_strays_of_a_recording_that_mne_read():
    raw = white(names=[*NAMES, *STRAYS])
    result, said = told(cp.connectivity, raw, "pli", bands=ALPHA)
    assert result.node_to.values.tolist() == NAMES
    assert any(", ".join(STRAYS) in text for text in said)
    cleaned, _ = told(cp.preprocess, raw, clean=False)
    assert_allclose(cleaned.get_data(NAMES).mean(axis=0), 0, atol=1e-18)


@pytest.mark.parametrize(
    "net", [numbered("ABCD", 32), [*numbered("E", 128), "Vertex Reference"]], ids=["banks", "E"]
)
def test_strays_beside_a_net(net):
    assert _eeg.select(info([*net, "7", "Body"])) == list(range(len(net)))


@pytest.mark.parametrize(
    "others",
    [
        ["CB1", "Cb2", "T1", "SP1", "Sp2", "Nz", "F11", "PO12", "Zy1", "Inion"],
        ["C3P", "C4'", "P03", "pCz", "LTP", "RTP", "C3M2", "Oz_G2"],
        ["E23", "E55"],
        [*numbered(["L", "LAH"], 4), "RAH1"],
    ],
    ids=["rare", "altered", "net", "shafts"],
)
def test_rarer_electrodes_stay(others):
    assert _eeg.select(info([*NAMES, *others, "7"])) == list(range(len(NAMES) + len(others)))


@pytest.mark.parametrize("montage", mne.channels.get_builtin_montages())
def test_no_standard_montage_has_a_stray(montage):
    names = mne.channels.make_standard_montage(montage).ch_names
    assert _eeg.STRAY not in _eeg.misnamed(info(names)).values()


@pytest.mark.parametrize(
    "names", [["Fz", "Cz", "left", "right"], ["1", "2", "3", "A", "Cz"], ["Fz", "Cz", "7"]]
)
def test_without_most_or_three_known_names_all_stay(names):
    assert _eeg.select(info(names)) == list(range(len(names)))


@pytest.mark.parametrize(("n_sites", "n_all"), [(19, 64), (71, 128)])
def test_many_numbers_may_be_a_dense_cap(tmp_path, n_sites, n_all):
    sites = [f"{row}{n}" for row in "AF F FC CP P PO FT TP C".split() for n in range(1, 9)]  # noqa: SIM905
    names = [*sites[:n_sites], *map(str, range(n_sites + 1, n_all + 1))]
    raw, (said,) = told(cp.read, edf(tmp_path / "a.edf", names))
    assert nodes(raw) == names
    assert f"{n_all - n_sites} channels are only numbered" in said
    assert "--picks" in said


def test_a_position_makes_an_electrode(tmp_path):
    raw = white(names=[*NAMES, "spot", "7"])
    raw.info["chs"][-2]["loc"][:3] = 0.01, 0.02, 0.1
    raw.save(tmp_path / "a_raw.fif")
    assert nodes(read(tmp_path / "a_raw.fif")) == [*NAMES, "spot"]


def test_a_stated_type_makes_an_electrode(tmp_path):
    path = edf(tmp_path / "sub-1_task-a_eeg.edf", [*NAMES, "spot", "7"], 2048)
    (tmp_path / "sub-1_task-a_channels.tsv").write_text("name\ttype\nspot\tEEG\n7\tn/a\n")
    cleaned, _ = told(cp.preprocess, path, clean=False)
    result, _ = told(cp.connectivity, cleaned, "pli", bands=ALPHA)
    assert result.node_to.values.tolist() == [*NAMES, "spot"]


def fieldtrip(path, names, **parts):
    def cell(items):
        return np.array(items, object)[:, None]

    trial = np.empty((1, 1), object)
    trial[0, 0] = waves(len(names))
    parts = {key: {k: cell(v) for k, v in part.items()} for key, part in parts.items()}
    savemat(path, {"data": {"label": cell(names), "trial": trial, "fsample": 128.0, **parts}})
    return path


def test_fieldtrip_states_its_electrodes(tmp_path):
    names = [*NAMES, "typed", "placed", "7"]
    hdr = {"label": names[-3:], "chantype": ["eeg", "unknown", "unknown"]}
    path = fieldtrip(tmp_path / "a.mat", names, hdr=hdr, elec={"label": ["Cz", "placed"]})
    assert nodes(read(path)) == names[:-1]


def test_the_caller_makes_an_electrode(tmp_path):
    path = edf(tmp_path / "a.edf", [*NAMES, "7", "ECG"])
    assert nodes(read(path, names={"7": "spot"})) == [*NAMES, "spot"]
    assert nodes(read(path, names=[*NAMES, "Oz"])) == [*NAMES, "Oz"]
    assert nodes(read(path, names=NAMES[::-1])) == NAMES[::-1]
    xyz = _eeg.standard_positions([*NAMES, "Oz"])
    table = {"name": [*NAMES, "7"]} | dict(zip("xyz", xyz.T, strict=True))
    assert nodes(read(path, montage=writers.text(tmp_path / "cap.csv", table))) == [*NAMES, "7"]


def test_a_stray_is_cleaned_only_as_an_electrode(tmp_path):
    raw = read(edf(tmp_path / "a.edf", [*NAMES, "7"], 2048))
    cleaned, _ = told(cp.preprocess, raw, clean=False)
    _, said = told(cp.connectivity, cleaned, "pli", bands=ALPHA, picks=["Cz", "7"])
    assert any("7, which cleaning and re-referencing pass over" in text for text in said)
    raw.set_channel_types({"7": "eeg"}, on_unit_change="ignore")
    cleaned, _ = told(cp.preprocess, raw, clean=False)
    assert nodes(cleaned) == [*NAMES, "7"]
    assert_allclose(cleaned.get_data().mean(axis=0), 0, atol=1e-18)


def test_connect_picks_a_number_by_its_name(tmp_path):
    path, out = edf(tmp_path / "a.edf", [*NAMES, "7"], 2048), tmp_path / "a.nc"
    told(main, ["connect", str(path), "-m", "pli", "--picks", "Cz", "7", "-o", str(out)])
    assert xr.load_dataset(out).node_to.values.tolist() == ["Cz", "7"]


@pytest.mark.parametrize("picks", [["eeg", "7"], [*NAMES, "7"], list(range(20))], ids=range(3))
def test_a_study_cleans_a_picked_stray_like_the_others(tmp_path, picks):
    def plv(last, picks):
        x = scalp(names=[*NAMES, "Oz"]).get_data()
        raw_of(x, [*NAMES, last]).save(path := tmp_path / f"{last}_raw.fif")
        settings = checked({"folder": tmp_path, "picks": picks, "measures": ["plv"]})
        computation = Computation(settings.changed(clean=None), (), 1)
        return computation(Task(Entry("1", None, (path,)))).result["plv"].values

    assert_allclose(plv("7", picks), plv("Oz", None), atol=1e-6)


@pytest.mark.parametrize(
    "style", ["{}[{}]", "{} ({})", "{}_{}", "{1}:{0}", "{1}-{0}", "Ch{1} {0}", "EEG {}[{}]-Ref"]
)
def test_the_number_of_an_input_hides_no_electrode(tmp_path, style):
    stored = [style.format(name, i) for i, name in enumerate([*NAMES, "A1", "EOGL", "Body"], 1)]
    columns = dict(zip(stored, waves(len(stored)), strict=True))
    columns[stored[3]] = np.repeat(columns[stored[3]][:8], 128)  # it sticks, as if clipped
    raw = read(writers.edf(tmp_path / "a.edf", columns))
    assert nodes(raw) == NAMES
    assert_allclose(places(raw), _eeg.standard_positions(NAMES))
    assert _eeg.select(raw.info, stored[2]) == [2]


@pytest.mark.parametrize("style", ["{1}-{0}", "{}-{}", "{}[{}]"])
def test_two_heads_keep_their_numbers_and_share_no_place(style):
    names = [style.format(name, head) for head in (1, 2) for name in NAMES]
    assert _eeg.clean_names(names) == names
    assert _eeg.select(info(names)) == list(range(38))
    assert np.isnan(_eeg.standard_positions(names)).all()


def test_pairs_of_contacts_are_no_numbered_sites():
    names = ["F1-2", "F2-3", "F3-4", "F4-5"]
    assert _eeg.clean_names(names) == names
    assert np.isnan(_eeg.standard_positions(names)).all()


def test_a_pair_that_is_stored_twice_has_its_place(tmp_path):
    path = edf(tmp_path / "a.edf", ["F8-T8", "T8-P8", "P8-O2", "Fz-Cz", "other"])
    path.write_bytes(path.read_bytes().replace(b"other", b"T8-P8"))
    raw = read(path)
    middle = _eeg.standard_positions(["T8", "P8"]).mean(axis=0)
    assert_allclose(places(raw)[[1, 4]], [middle, middle])
    assert_allclose(_eeg.positions(raw.info, [0, 4])[1], middle)
    assert ("positions", "5 of 5, from their 10-20 names") in shown(path)


@pytest.mark.parametrize("kind", ["seeg", "ecog", "dbs"])
def test_a_lead_on_the_body_is_no_contact(kind):
    contacts = [*numbered(["AIR", "ACC", "TEMP", "POL LA", "MIC"], 3), "RHE1", "micro1"]
    leads = {"EKG1": "ecg", "xECG2": "ecg", "xAIR1": "resp", "LEOG": "eog", "Audio": "misc"}
    leads |= dict.fromkeys(numbered(["Resp"], 3), "resp")
    made = info([*contacts, *leads], kind)
    assert _eeg.types_in(made) == [kind] * len(contacts) + list(leads.values())


def test_sound_and_pulse_go_among_unknown_names_too():
    assert _eeg.select(info(["left", "right", "Audio", "Mic", "PLET", "MK", "Air"])) == [0, 1]


@pytest.mark.parametrize("kind", ["mag", "seeg"])
@pytest.mark.parametrize("names", [numbered("A", 32), numbered("E", 32), numbered("F", 4)])
def test_names_place_nothing_against_a_stated_type(kind, names):
    made = info([*names, "Status"], [kind] * len(names) + ["stim"])
    assert _eeg.recorded_by(made) is None
    assert np.isnan(_eeg.positions(made, range(len(names)))).all()


def test_names_place_nothing_against_a_stated_maker():
    made = info(numbered("A", 32))
    assert _eeg.recorded_by(made).name == "BioSemi"
    made["device_info"] = {"type": "Nihon Kohden"}
    assert _eeg.recorded_by(made) is None
    assert np.isnan(_eeg.positions(made, range(32))).all()


@pytest.mark.parametrize("kind", ["MAG", "EEG"])
def test_magnetometers_of_4d_are_no_cap(tmp_path, kind):
    names = numbered("A", 148)
    parts = {"grad": {"label": names}} if kind == "MAG" else {}
    lines = dict(shown(fieldtrip(tmp_path / "a.mat", names, **parts)))
    assert lines["channels"].startswith(f"148 {kind}")
    assert lines["positions"].startswith("none")
    assert "device" not in lines

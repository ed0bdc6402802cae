import mne
import numpy as np
import pytest

import cophase as cp
from cophase._eeg._marks import bad_spans, stretches


def marked(*notes, sfreq=100, first_samp=0, date=None):
    info = mne.create_info(1, sfreq, "eeg")
    raw = mne.io.RawArray(np.zeros((1, 1000)), info, first_samp, verbose="error")
    raw.set_meas_date(date)
    return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)), verbose="error")


@pytest.mark.parametrize(
    "text",
    ["boundary", "BAD boundary", "EDGE boundary", "New Segment/", "Comment/BAD boundary", "-99"],
)
@pytest.mark.parametrize("duration", [0, 3, np.nan])
def test_a_cut_splits_and_loses_nothing(text, duration):
    raw = marked((2, duration, text))
    assert stretches(raw) == [(0, 200), (200, 1000)]
    assert bad_spans(raw) == []


@pytest.mark.parametrize("sfreq", [95, 256, 500, 2048])
def test_a_boundary_between_samples_precedes_the_later(sfreq):
    raw = marked(*[((n - 0.5) / sfreq, 0, "boundary") for n in (101, 202, 303, 404)], sfreq=sfreq)
    assert [start for start, _ in stretches(raw)] == [0, 101, 202, 303, 404]


@pytest.mark.parametrize("date", [None, 1e9])
def test_marks_follow_the_first_sample(date):
    notes = (2, 1, "BAD_blink"), (4, 0, "Comment/bad"), (5, 1, "BAD_ACQ_SKIP"), (7, 1, "eyes open")
    raw = marked(*notes, first_samp=250, date=date).crop(1)
    assert bad_spans(raw) == [(100, 200), (300, 301)]
    assert stretches(raw) == [(0, 400), (500, 900)]


def test_real_boundaries(real_data):
    raw = cp.read(next(real_data.glob("ds004504/sub-003/eeg/*.edf")))
    onsets = raw.annotations.onset[raw.annotations.description == "boundary"]
    starts = [start for start, _ in stretches(raw)][1:]
    assert len(starts) > 0
    np.testing.assert_allclose(starts, onsets[onsets > 0] * 95, atol=0.55)

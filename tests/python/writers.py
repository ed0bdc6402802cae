"""Small files in the formats of recorders, written from their specifications."""

import struct

import edfio
import numpy as np
import pandas as pd

SITES = ["F3", "F4", "P3", "P4"]


def waves(n_channels, n_times=1024, seed=0):
    """Whole numbers, which every format stores exactly."""
    return np.random.default_rng(seed).normal(0, 200, (n_channels, n_times)).round()


def text(path, columns, title="", **options):
    path.write_text(title + pd.DataFrame(columns).to_csv(index=False, **options))
    return path


def edf(path, columns, sfreq=128):
    signals = [
        edfio.EdfSignal(
            np.asarray(row, float),
            sfreq,
            label=name,
            physical_dimension="uV",
            physical_range=(-32768, 32767),
        )
        for name, row in columns.items()
    ]
    edfio.Edf(signals).write(path)
    return path


def neuroscan(path, data, size=2, counted=False):
    """At 500 Hz, in steps of 1 uV."""
    samples = data.T.astype(f"<i{size}").tobytes()
    setup = np.zeros(900, np.uint8)
    for offset, kind, value in [
        (0, "11s", b"Version 3.0"),
        (225, "8s", b"03/04/21"),
        (235, "8s", b"09:30:00"),
        (370, "H", len(data)),
        (376, "H", 500),
        (864, "i", data.shape[1] * counted),
        (885, "B", 1),
        (886, "i", 900 + 75 * len(data) + len(samples)),
        (894, "i", 1),
    ]:
        struct.pack_into(f"<{kind}", setup, offset, value)
    electrodes = [
        struct.pack("<19s2f32xf8xf", name.encode(), 5 + i, 5 + i * i, 204.8, 1)
        for i, name in enumerate(SITES)
    ]
    path.write_bytes(b"".join([setup.tobytes(), *electrodes, samples, b"\2", bytes(8)]))
    return path


def egi(path, data):
    """Simple binary with 2-byte samples, at 500 Hz."""
    when = struct.pack(">i6hi", 2, 2021, 3, 4, 9, 30, 0, 0)
    shape = struct.pack(">5hih", 500, len(data), 1, 0, 0, data.shape[1], 0)
    path.write_bytes(when + shape + data.T.astype(">i2").tobytes())
    return path


def nicolet(path, data):
    fields = {
        "elec_names": f"[{','.join(SITES)}]",
        "start_ts": "2021-03-04 09:30:00.000",
        "sample_freq": 500,
        "num_channels": len(data),
        "num_samples": data.shape[1],
        "conversion_factor": 1,
    }
    path.with_suffix(".head").write_text("".join(f"{k}={v}\n" for k, v in fields.items()))
    path.write_bytes(data.T.astype("<i2").tobytes())
    return path


def easy(path, data, markers=0):
    """With an accelerometer, at 500 Hz."""
    n = data.shape[1]
    rows = [*(1000 * data), *waves(3, n, 5), np.broadcast_to(markers, n), 1.7e12 + 2 * np.arange(n)]
    np.savetxt(path, np.transpose(rows), "%d", "\t")
    montage = "".join(f"  Channel {i}: {name}\n" for i, name in enumerate(SITES, 1))
    path.with_suffix(".info").write_text(f"EEG sampling rate: 500 Samples/second\n{montage}")
    return path


def xdf(path, streams):
    """Each stream is (name, type, rate, times, samples): an array in uV, or a list of texts."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, rate, times, samples) in enumerate(streams):
        texts, key = isinstance(samples, list), struct.pack("<I", number)
        names = SITES[: 1 if texts else len(samples)]
        each = "".join(
            f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in names
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(names)}</channel_count>"
            f"<channel_format>{'string' if texts else 'float32'}</channel_format>"
            f"<desc><channels>{each}</channels></desc></info>"
        )
        values = (
            [bytes([1, len(own)]) + own.encode() for own in samples]
            if texts
            else [row.astype("<f4").tobytes() for row in samples.T]
        )
        body = b"".join(struct.pack("<Bd", 8, t) + v for t, v in zip(times, values, strict=True))
        parts += [
            chunk(2, key + header.encode()),
            chunk(3, key + struct.pack("<BI", 4, len(times)) + body),
            chunk(4, key + struct.pack("<dd", times[0], 0)),
        ]
    path.write_bytes(b"".join(parts))
    return path

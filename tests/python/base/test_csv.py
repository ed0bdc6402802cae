"""Tables are written with the bytes that pandas gives them."""

import numpy as np
import pandas as pd
import pytest

from cophase._base import write_csv

TEXTS = ["a", "", " ", "a,b", 'say "x"', "two\nlines", "r\rn", "é漢", "nan", "1", "a\tb", "it's"]


def floats(kind):
    """Any bits, and the places where the notation changes."""
    size, limits = np.dtype(kind).itemsize, np.finfo(kind)
    anything = np.random.default_rng(0).integers(256, size=2000 * size, dtype=np.uint8).view(kind)
    with np.errstate(over="ignore"):
        tens = (10.0 ** np.arange(-8, 24)).astype(kind)
    odd = [0.0, -0.0, np.nan, np.inf, -np.inf, limits.max, limits.smallest_subnormal, 0.1, 123.0]
    near = [np.nextafter(tens, kind(side)) for side in (0, np.inf)]
    return np.concatenate([anything, tens, -tens, *near, np.array(odd, kind)])


COLUMNS = {
    "double": floats(np.float64),
    "single": floats(np.float32),
    "half": floats(np.float16),
    "whole": [0, -1, 2**63 - 1, -(2**63)],
    "unsigned": np.array([0, 2**64 - 1], np.uint64),
    "small": np.array([-128, 127], np.int8),
    "flags": [True, False, True],
    "text": TEXTS,
    "objects": pd.Series([*TEXTS, None, np.nan], dtype=object),
    "strings": pd.Series([*TEXTS, None], dtype="string"),
    "gaps": pd.Series([None, None], dtype=object),
    "mixed": pd.Series([1, 1.0, True, "a", None], dtype=object),
    "categories": pd.Categorical(["b", None, "a,"]),
    "nullable": pd.array([1, None], dtype="Int64"),
    "complex": [1j, 0.5],
    "long": np.arange(70_000) // 3 / 7,
    "empty": np.zeros(0),
}


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize("alone", [False, True])
def test_each_kind_of_column_reads_as_from_pandas(tmp_path, name, alone):
    table = pd.DataFrame({'the "first", one': COLUMNS[name]})
    if not alone:
        table = table.assign(row=np.arange(len(table)), again=table.iloc[:, 0])[::-1]
    write_csv(table, tmp_path / "ours.csv")
    table.to_csv(tmp_path / "theirs.csv", index=False)
    assert (tmp_path / "ours.csv").read_bytes() == (tmp_path / "theirs.csv").read_bytes()


@pytest.mark.parametrize("kind", [object, "category"])
def test_text_that_a_spreadsheet_would_run_gets_an_apostrophe(tmp_path, kind):
    texts = pd.Series(["=1,2", " +1", "-x", "@a", "a=b"], dtype=kind)
    write_csv(pd.DataFrame({"=name": texts, "x": -1.5}), tmp_path / "t.csv")
    cells = ['"\'=1,2"', "' +1", "'-x", "'@a", "a=b"]
    expected = ["'=name,x", *(f"{cell},-1.5" for cell in cells)]
    assert (tmp_path / "t.csv").read_text().splitlines() == expected


def test_bytes_of_a_name_that_are_no_text_are_escaped(tmp_path):
    names = pd.Series(["caf\udce9", "caf\udce8"], dtype=object)
    write_csv(pd.DataFrame({"file": names, "n": 1}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[1:] == [r"caf\xe9,1", r"caf\xe8,1"]

import pytest

from cophase._io.text.dialect import delimiter_of


@pytest.mark.parametrize(
    ("lines", "delimiter"),
    [
        (["1.5,2.5", "3.5,4.5"], ","),
        (["1,5;2,5", "3,5;4,5"], ";"),
        (["1,5 2,5", "3,5 4,5"], " "),
        (["Fp1 Fp2", *["1,5 2,5"] * 8, "End of file, done"], " "),
        (["1 2 3\t", "4 5 6\t"], " "),
        (["Subject: a, b", "1|2", "3|4"], "|"),
        (["id,age", "1,65", "2,70"], ","),
        (["id;age", "s1;65,5", "s2;70,1"], ";"),
        (["id,group,site", *["s1,AD,a;b"] * 6], ","),
        (["id\tgroup\tbad", *["s1\tAD\t1,2,3,4"] * 6], "\t"),
        (["Subject ID,Group name", "sub 1,mild AD", "sub 2,no AD"], ","),
        (["id group", "s1 AD", "s2 HC", "# see notes, page 2"], " "),
    ],
)
def test_recordings_and_tables_get_their_delimiter(lines, delimiter):
    assert delimiter_of(lines) == delimiter

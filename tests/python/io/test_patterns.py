"""Who is who, and in which condition: from patterns, long tables, BIDS names and runs."""

import pytest

from cophase._io import find_cohort


@pytest.fixture
def found(tmp_path):
    def make(files, table=None, **options):
        for name in files.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        if table:
            (tmp_path / "participants.csv").write_text(table.replace(" ", "\n"))
        return find_cohort(tmp_path, **options)

    return make


def crossed(form, first, second):
    return " ".join(form.format(a, b) for a in first.split() for b in second.split())


def names(cohort):
    return {key: [path.stem for path in entry.paths] for key, entry in cohort.entries.items()}


@pytest.mark.parametrize(
    ("files", "pattern"),
    [
        ("AD/a1.edf AD/a2.edf old/b1.edf old/b2.edf", "{group}/{subject}.edf"),
        (crossed("{}-{}-1.csv", "anna ben", "calm busy"), "{subject}-{condition}-1.csv"),
        (crossed("sub-{}_{}.set", "01 02 03", "pre post"), "sub-{subject}_{condition}.set"),
        (crossed("{0}/{0}_run-{1}.edf", "a b c", "1 2"), "{subject}/{subject}_run-{run}.edf"),
        (crossed("{}/EC/{}.txt", "HC MCI", "P1/Fz P1/Cz P2/Fz P2/Cz"), "{group}/EC/{subject}"),
    ],
)
def test_a_folder_without_a_table_gets_a_pattern_that_fits(found, files, pattern):
    with pytest.raises(ValueError, match="--pattern") as error:
        found(files)
    assert f"'{pattern}'" in str(error.value)
    assert found(files, pattern=pattern).unmatched_files == ()


@pytest.mark.parametrize(
    ("files", "subjects", "conditions"),
    [
        (crossed("sub-{}-{}.EDF", "1 2 3", "post pre"), "sub-1 sub-2 sub-3", "pre post"),
        (crossed("{}-{}.edf", "a b c", "task eyes-open"), "a b c", "eyes-open task"),
    ],
)
def test_a_name_is_cut_where_it_makes_a_design(found, files, subjects, conditions):
    cohort = found(files, pattern="{subject}-{condition}.edf")
    assert {entry.subject for entry in cohort.entries.values()} == set(subjects.split())
    assert cohort.conditions == conditions.split()


def test_one_name_in_two_groups_is_two_people_with_their_own_rows(found):
    table = "id,diagnosis,age P1,ad,70 P1,hc,60 P2,hc,61"
    cohort = found(crossed("{}/{}.edf", "AD HC", "P1 P2"), table, pattern="{group}/{subject}")
    assert cohort.table["age"].fillna(0).to_dict() == {
        "AD/P1": 70,
        "AD/P2": 0,
        "HC/P1": 60,
        "HC/P2": 61,
    }
    assert cohort.table["group"].tolist() == ["AD", "AD", "HC", "HC"]


def test_a_folder_of_channels_with_any_names_is_one_recording(found):
    cohort = found(crossed("{}/{}.txt", "a b", "left right"), pattern="{subject}")
    assert names(cohort) == {"a": ["a"], "b": ["b"]}


BIDS = crossed("sub-{0}/eeg/sub-{0}_{1}_eeg.edf", "1 2", "ses-01_run-1 ses-01_run-2 ses-02_run-1")


def test_bids_sessions_are_conditions_and_runs_are_pooled(found):
    with pytest.raises(ValueError, match="--within ses"):
        found(BIDS)
    cohort = found(BIDS, within="session", conditions=["2", "ses-1"])
    counts = {key: len(own) for key, own in names(cohort).items()}
    assert counts == {"sub-1 (02)": 1, "sub-1 (01)": 2, "sub-2 (02)": 1, "sub-2 (01)": 2}
    assert names(found(BIDS, session="1", run="2"))["sub-1"] == ["sub-1_ses-01_run-2_eeg"]


def test_a_long_table_with_or_without_files(found):
    files = crossed("{}_{}.edf", "a b", "on off")
    table = "id,drug,score a,on,1 a,off,2 b,on,3 b,off,4"
    with pytest.raises(ValueError, match=r"duplicate identifiers.*--within drug"):
        found(files, table)
    assert found(files, table, within="Drug").table["score"].to_dict() == {
        "a (on)": 1,
        "a (off)": 2,
        "b (on)": 3,
        "b (off)": 4,
    }
    table = "id,drug,file a,x,a_on a,x,a_off b,x,b_on b,y,b_off"
    assert names(found(files, table, within="drug")) == {
        "a (x)": ["a_on", "a_off"],
        "b (x)": ["b_on"],
        "b (y)": ["b_off"],
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": "{group}/{subject}.edf"}, "matches nothing.*a_1.edf, a_2.edf.*try"),
        ({"pattern": "{name}.edf"}, "with {subject} in it"),
        ({"pattern": "../{subject}.edf"}, "below the folder"),
        ({"pattern": "{subject}_*.edf"}, "a has 2 recordings.*{run}"),
        ({"pattern": "{subject}_{condition}", "conditions": ["1", "3"]}, "'3'; there are 1, 2"),
        ({"pattern": "{subject}_{run}", "within": "eyes"}, "--conditions"),
    ],
)
def test_errors_name_the_cause(found, options, message):
    with pytest.raises(ValueError, match=message):
        found(crossed("{}_{}.edf", "a b c", "1 2"), **options)

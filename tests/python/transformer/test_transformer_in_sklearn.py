"""The transformer keeps scikit-learn's conventions, and works inside its tools."""

import pickle
import subprocess
import sys
import zlib

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import cophase as cp
from recordings import raw_of

pytest.importorskip("sklearn")
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from cophase.sklearn import Connectivity

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = ["Fz", "Cz", "Pz"]


def as_epochs(X):
    """Each number of a table becomes a channel that depends on it alone. The rest is left as is."""
    if (table := np.asarray(X)).ndim != 2:
        return X
    noise = [
        np.random.default_rng(zlib.crc32(repr(value).encode())).normal(0, 10, 32)
        for value in table.ravel().tolist()
    ]
    epochs = np.reshape(noise, (*table.shape, 32)).astype(table.dtype)
    epochs[..., 0] = table
    return epochs


class OnTables(Connectivity):
    """scikit-learn's checks make only tables, and skip an estimator that takes none."""

    def fit(self, X, y=None):
        return super().fit(as_epochs(X), y)

    def transform(self, X):
        return Connectivity.transform.__wrapped__(self, as_epochs(X))  # set_output wraps this one

    def fit_transform(self, X, y=None):
        return Connectivity.fit_transform.__wrapped__(self, as_epochs(X), y)

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        takes = tags.input_tags
        takes.two_d_array, takes.string = True, False
        return tags


ON_TABLES = OnTables("plv", sfreq=32, bands=None)
OF_TABLES_ONLY = {"check_estimators_empty_data_messages": "it wants a table's shape in the words"}


@estimator_checks.parametrize_with_checks(
    [Connectivity(), ON_TABLES], expected_failed_checks=lambda _: OF_TABLES_ONLY
)
def test_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_mixin_order",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_transformers_unfitted",
        "check_get_feature_names_out_error",
        "check_estimator_sparse_tag",
        "check_estimator_sparse_array",
        "check_estimator_sparse_matrix",
        "check_complex_data",
        "check_fit1d",
    ],
)
def test_the_checks_that_need_no_table_to_be_taken(check):
    getattr(estimator_checks, check)("Connectivity", Connectivity())


@pytest.mark.parametrize(
    "check",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_the_checks_of_the_output(check):
    getattr(estimator_checks, check)("OnTables", ON_TABLES)


def samples(n, n_times):
    """In every other one, Cz follows Fz by a quarter of an alpha cycle."""
    x, y = np.random.default_rng(0).normal(0, 1e-5, (n, 3, n_times)), np.arange(n) % 2
    alpha = cp.bandpass(x[:, 0], 200, (8, 13), order=100)
    x[y == 1, 1] += 4 * np.roll(alpha, 5, axis=-1)[y == 1]
    return x, y


def model(*arguments, **options):
    return make_pipeline(Connectivity(*arguments, **options), StandardScaler(), RidgeClassifier())


def test_a_search_over_epochs_finds_the_coupled_band():
    x, y = samples(24, 600)
    epochs = mne.EpochsArray(x, mne.create_info(NAMES, 200, "eeg"), verbose="error")
    grid = {"connectivity__bands": ["gamma", {"mu": (8, 13)}], "connectivity__measures": ["wpli"]}
    search = GridSearchCV(model(), grid, cv=GroupKFold(3), error_score="raise")
    search.fit(epochs, y, groups=np.arange(24) // 4)
    assert search.best_params_["connectivity__bands"] == {"mu": (8, 13)}
    assert search.best_score_ > 0.9
    restored = pickle.loads(pickle.dumps(search))
    assert_array_equal(restored.decision_function(epochs), search.decision_function(epochs))


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder, (x, y) = tmp_path_factory.mktemp("people"), samples(8, 2000)
    paths = [str(folder / f"{i}_raw.fif") for i in range(8)]
    for own, path in zip(x, paths, strict=True):
        raw_of(own, NAMES).save(path, verbose="error")
    return pd.DataFrame({"file": paths, "age": range(60, 68), "ill": y}, index=list("abcdefgh"))


@pytest.mark.parametrize("column", ["file", ["file"]], ids=str)
def test_a_column_of_paths_gives_named_columns(people, column):
    edges = Connectivity("pli", bands="alpha", picks=["Fz", "Cz"])
    both = ColumnTransformer([("eeg", edges, column), ("own", "passthrough", ["age"])])
    table = both.set_output(transform="pandas").fit_transform(people)
    assert list(table) == ["eeg__pli_alpha_Fz--Cz", "own__age"] == [*both.get_feature_names_out()]
    assert list(table.index) == list(people.index)
    assert_array_equal(table.iloc[:, 0] > 0.6, people.ill)


@pytest.mark.slow
def test_workers_give_the_same_scores(people):
    options = {"groups": np.arange(8) // 2, "cv": GroupKFold(2), "error_score": "raise"}
    own = model("pli", bands="alpha", seeds="Fz", targets="Cz")
    for n_jobs in (1, 2):
        scores = cross_val_score(own, people.file, people.ill, n_jobs=n_jobs, **options)
        assert scores.tolist() == [1, 1]


def test_a_clone_is_unfitted_and_a_new_fit_forgets_the_last(people):
    measures = {"signed": cp.AEC(signed=True)}
    fitted = Connectivity(measures, sfreq=200).fit(samples(2, 400)[0])
    assert (fitted.n_features_in_, fitted.names_) == (3, ["0", "1", "2"])
    assert clone(fitted).get_params() == fitted.get_params()
    with pytest.raises(NotFittedError):
        clone(fitted).transform(people.file)
    assert fitted.fit(people.file).names_ == NAMES
    assert not hasattr(fitted, "n_features_in_")


def test_splitting_epochs_finds_a_difference_that_splitting_people_does_not():
    """The example of the manual, with its figures."""
    alpha = cp.simulate.Rhythm(["lingual-lh", "precuneus-rh"], 10, coupling=0.5)
    raws = [cp.simulate.head_eeg(alpha, duration=40, head="sphere", seed=i) for i in range(20)]
    x = np.concatenate([np.split(raw.get_data(), 20, axis=1) for raw in raws])
    person = np.repeat(np.arange(20), 20)
    edges = Connectivity("mscoh", sfreq=200, bands=["alpha", "beta2"]).fit_transform(x)
    ridge = make_pipeline(StandardScaler(), RidgeClassifier(100))
    wrong = cross_val_score(ridge, edges, person % 2, cv=KFold(5, shuffle=True, random_state=0))
    right = cross_val_score(ridge, edges, person % 2, groups=person, cv=GroupKFold(5))
    assert wrong.mean() == pytest.approx(0.78, abs=0.02)
    assert right.mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.slow
@pytest.mark.essential
def test_only_this_module_needs_scikit_learn():
    script = """
import sys
sys.modules["sklearn"] = None
import cophase
from cophase import *
assert connectivity and "sklearn" not in [*dir(cophase), *cophase.__all__]
cophase.sklearn
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert said.strip().endswith("needs scikit-learn: pip install 'cophase[sklearn]'")

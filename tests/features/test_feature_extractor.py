import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from emgsearch._errors import InputError
from emgsearch.features._estimator import FeatureExtractor
from tests.features.signals import coloured_noise, values

X = coloured_noise()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("features", ["log_energy", ["mav", "var"]])
def test_passes_the_checks_of_scikit_learn(features):
    results = check_estimator(FeatureExtractor(features))
    assert sum(result["status"] == "passed" for result in results) > 40


def test_a_grid_search_finds_the_feature_that_separates_the_classes():
    labels = np.arange(60) % 2
    windows = coloured_noise(60) * (1 + labels[:, None, None])
    pipeline = make_pipeline(FeatureExtractor(), LinearDiscriminantAnalysis())
    grid = {"featureextractor__features": ["zc", "mav", ["kurt", "skew"]]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(windows, labels)
    assert search.best_params_ == {"featureextractor__features": "mav"}
    assert search.best_score_ == 1


def test_rows_hold_one_channel_or_several():
    expected = values("hudgins", X)
    flat = X.reshape(len(X), -1)
    assert_array_equal(FeatureExtractor("hudgins").fit_transform(X), expected)
    assert_array_equal(FeatureExtractor("hudgins", n_channels=3).fit_transform(flat), expected)
    assert_allclose(FeatureExtractor("hudgins").fit_transform(X[:, 0]), expected[:, ::3])


def test_columns_are_named_for_what_they_hold():
    extractor = FeatureExtractor(
        ["mav", "ar", "band_rms", "wlphasor"], wavelet="haar", level=1, options={"ar_order": 2}
    )
    table = extractor.set_output(transform="pandas").fit_transform(X[:, :2])
    expected = (
        "mav_ch1 mav_ch2 ar_ch1_1 ar_ch1_2 ar_ch2_1 ar_ch2_2 band_rms_ch1_a1 band_rms_ch1_d1 "
        "band_rms_ch2_a1 band_rms_ch2_d1 wlphasor_1 wlphasor_2"
    )
    assert " ".join(table.columns) == expected
    halved_steps = (X[:, 1, 1::2] - X[:, 1, ::2]) ** 2 / 2
    assert_allclose(table["band_rms_ch2_d1"], np.sqrt(halved_steps.mean(axis=1)))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"features": "tasar"}, "'mdf' needs the sampling rate"),
        ({"rate": 0}, "positive"),
        ({"features": "mva"}, "Unknown feature"),
        ({"wavelet": "db99"}, "Unknown wavelet family"),
        ({"level": 0}, "level.*greater than or equal to 1"),
        ({"options": {"ar_ordre": 2}}, "Did you mean 'ar_order'"),
        ({"n_channels": 7}, "n_channels=7"),
    ],
)
def test_bad_parameters_are_refused_by_fit(parameters, message):
    with pytest.raises(InputError, match=message):
        FeatureExtractor(**parameters).fit(X)


def test_windows_of_another_length_are_refused():
    with pytest.raises(InputError, match="Cut both alike"):
        FeatureExtractor().fit(X).transform(X[..., :50])

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from emgsearch._errors import InputError
from emgsearch.training._estimator import MLPClassifier
from tests.training.problems import blobs


def test_passes_check_estimator():
    results = check_estimator(MLPClassifier(4, options={"epochs": 20}), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_a_grid_search_finds_the_better_trainer():
    x, y = blobs()
    pipeline = make_pipeline(PCA(3), MLPClassifier(4, options={"epochs": 15}, random_state=0))
    grid = {"mlpclassifier__trainer": ["gd", "trainlm"]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(x * 1e-6, np.array(["a", "b", "c"])[y])
    assert search.best_params_ == {"mlpclassifier__trainer": "trainlm"}
    assert search.best_score_ > 0.9


@pytest.mark.parametrize(("trainer", "validates"), [("trainrp", True), ("br", False)])
def test_samples_are_held_out_only_for_a_trainer_that_stops_early(trainer, validates):
    model = MLPClassifier(4, trainer=trainer, options={"epochs": 3}).fit(*blobs())
    assert len(model.history_.val_loss) == 4 * validates


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"trainer": "rpop"}, "Did you mean 'rprop'"),
        ({"options": {"epoch": 3}}, "Did you mean 'options.epochs'"),
        ({"validation_fraction": 1}, "below 1"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        MLPClassifier(**arguments).fit(*blobs())

"""scatgrid.sklearn"""
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from programs import METHODS, close, scatter
from scatgrid.sklearn import Regressor

X, Y = scatter(150)[:, :2], scatter(150)[:, 2]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_score_though_folds_reach_beyond_the_hull(method):
    scores = cross_val_score(Regressor(method), X, Y, cv=2, error_score="raise")
    assert scores.min() > (0.3 if method == "poly" else 0.75)


def test_a_search_in_a_pipeline_finds_the_true_form():
    bowl = (X[:, 0] - 40) ** 2 + X[:, 1] ** 2
    choices = [{"regressor__method": ["idw"], "regressor__power": [1, 3]},
               {"regressor__method": ["poly"], "regressor__poly": ["linear", "quad"]}]
    search = GridSearchCV(make_pipeline(StandardScaler(), Regressor()), choices, n_jobs=2, error_score="raise")
    assert search.fit(X, bowl).best_params_ == {"regressor__method": "poly", "regressor__poly": "quad"}
    close(pickle.loads(pickle.dumps(search)).predict([[50, 20]]), [500], 1e-6)


def test_return_std_gives_krigings_standard_error():
    sites, values, at = X[:30], Y[:30], np.array([[50.0, 50], [10, 90]])

    def covariance(a, b):
        return 2 * np.exp(-np.linalg.norm(a[:, None] - b, axis=2) / 30)

    system = np.block([[covariance(sites, sites), np.ones((30, 1))], [np.ones(30), 0]])
    right = np.vstack([covariance(sites, at), np.ones(2)])
    weights = np.linalg.solve(system, right)
    regressor = Regressor("kriging", model="exponential", range=30, sill=2, nugget=0)
    mean, std = make_pipeline(regressor).fit(sites, values).predict(at, return_std=True)
    close(mean, values @ weights[:30], 1e-6)
    close(std, np.sqrt(2 - (weights * right).sum(axis=0)), 1e-6)


def test_outputs_keep_the_shape_of_y():
    planes = np.column_stack([X[:, 0], 2 * X[:, 1]])
    mean, std = Regressor("tin").fit(X, planes).predict([[50, 40]], return_std=True)
    close(mean, [[50, 80]])
    assert std.shape == (1, 2) and Regressor("tin").fit(X, Y[:, None]).predict(X).shape == (150, 1)
    space = scatter(60, dims=3)[:, :3]
    close(Regressor("shepard", dims=3).fit(space, space.sum(axis=1)).predict([[50, 40, 30]]), [120], 1e-6)


def test_it_keeps_scikit_learns_conventions():
    regressor = Regressor("idw", power=3)
    assert is_regressor(regressor) and clone(regressor).power == 3 and "power=3" in repr(regressor)
    for check in ("get_params_invariance", "set_params", "estimators_unfitted"):
        getattr(estimator_checks, f"check_{check}")("Regressor", regressor)
    with pytest.raises(ValueError, match="'colour'"):
        regressor.set_params(colour="red")
    with pytest.raises(NotFittedError):
        regressor.predict(X)
    frame = pd.DataFrame(X, columns=["east", "north"])
    with pytest.raises(ValueError, match="in that order"):
        regressor.fit(frame, Y).predict(frame[["north", "east"]])
    with pytest.raises(ValueError, match="expecting 2 features"):
        regressor.predict(scatter(5))


@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks():
    estimator_checks.check_estimator(Regressor("idw"))


def test_an_assigned_parameter_counts_and_none_leaves_one_out():
    regressor = Regressor("idw", power=1)
    regressor.power = 6
    assert "--power 6" in regressor.fit(X, Y).model_.report["method"]["options"]
    far = [[200, 200]]
    close(Regressor("tin", max_edge=None).fit(X, Y).predict(far), Regressor("tin").fit(X, Y).predict(far), 0)


def test_the_state_that_release_1_1_pickled_is_understood():
    regressor = Regressor.__new__(Regressor)
    regressor.__setstate__({"method": "idw", "dims": 2, "_options": {"power": 3}})
    assert clone(regressor).get_params() == Regressor("idw", power=3).get_params()

"""scatgrid as an estimator of scikit-learn, for its pipelines, searches and cross-validation."""
from inspect import Parameter, Signature, signature
from typing import Any, Optional, Union

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted

import scatgrid

from ._convert import FIT_OPTIONS, Array

__all__ = ["Regressor"]

_KEYWORDS = sorted({"progress", *(name.replace("-", "_") for name in FIT_OPTIONS)} - {"method"})


class Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Interpolates `y` over the first `dims` columns of `X`. Any further columns are covariates.

    Every keyword of `scatgrid.fit` is a parameter, and can be searched; None leaves it out. Scores cannot take
    NaN, so `outside` is "extend" unless it is given. The fitted `scatgrid.Model` is `model_`.
    """

    def __init__(self, method: str = "auto", *, dims: int = 2, **options: object) -> None:
        self.method, self.dims = method, dims
        given = {name.rstrip("_"): value for name, value in options.items()}
        if unknown := set(given) - set(_KEYWORDS):
            raise TypeError(f"Regressor has no parameter {min(unknown)!r}; see scatgrid.options()")
        for name in _KEYWORDS:
            setattr(self, name, given.get(name))

    # scikit-learn finds an estimator's parameters in this signature.
    __init__.__signature__ = Signature([  # type: ignore[attr-defined]
        *list(signature(__init__).parameters.values())[:-1],
        *(Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in _KEYWORDS)])

    def set_params(self, **params: Any) -> "Regressor":
        super().set_params(**{name.rstrip("_"): value for name, value in params.items()})
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = state.pop("_options", {})  # where release 1.1 kept them
        given = {name.rstrip("_"): value for name, value in options.items()}
        super().__setstate__({**dict.fromkeys(_KEYWORDS), **given, **state})

    def _more_tags(self) -> dict[str, bool]:
        return {"multioutput": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def _covariates(self, table: Array) -> Optional[dict[str, Array]]:
        names = getattr(self, "feature_names_in_", [f"x{c}" for c in range(table.shape[1])])
        return {str(names[c]): table[:, c] for c in range(self.dims, table.shape[1])} or None

    def _fit(self, **more: object) -> scatgrid.Model:
        points, options = self._training
        return scatgrid.fit(points, **{**options, **more})

    def fit(self, X: Any, y: Any, error: Any = None) -> "Regressor":
        """`y` has the shape (n,) or (n, outputs). `error` has the standard error of each row."""
        if y is None:
            raise ValueError("Regressor requires y to be passed, but the target y is None")
        options = {name: value for name, value in self.get_params(False).items() if value is not None}
        del options["dims"]
        table = check_array(X, dtype=float, copy=True)
        values = check_array(y, dtype=float, ensure_2d=False, copy=True)
        if self.dims not in (2, 3) or table.shape[1] < self.dims:
            raise ValueError(f"X must begin with dims={self.dims} coordinates, two or three; "
                             f"it has {table.shape[1]} feature(s)")
        if len(values) != len(table):
            raise ValueError(f"X has {len(table)} rows, and y has {len(values)}")
        if extra := [name for name in ("gradient", "distance", "by") if options.get(name)]:
            raise ValueError(f"{extra[0]} adds bands, for which a regressor has no place; use scatgrid.fit")
        self.n_features_in_ = table.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.array(list(X.columns), dtype=object)
        if "max_edge" not in options:
            options.setdefault("outside", "extend")
        if columns := self._covariates(table):
            options["covariate"] = [columns, *([options["covariate"]] if "covariate" in options else [])]
        self._training = scatgrid.Points(table[:, :self.dims], values, errors=error), options
        self.model_ = self._fit()
        self._with_errors = self.model_ if options.get("uncertainty") else None
        return self

    def predict(self, X: Any, return_std: bool = False) -> Union[Array, tuple[Array, Array]]:
        """With `return_std` also the standard errors, which are fitted when they are first asked for."""
        check_is_fitted(self, "model_")
        table = check_array(X, dtype=float)
        if table.shape[1] != self.n_features_in_:
            raise ValueError(f"X has {table.shape[1]} features, but Regressor is expecting "
                             f"{self.n_features_in_} features as input")
        names = list(getattr(self, "feature_names_in_", ()))
        if names and list(getattr(X, "columns", names)) != names:
            raise ValueError(f"X must have the columns {names}, in that order")
        values = self._training[0].values
        outputs = 1 if values.ndim == 1 else values.shape[1]

        def bands(model: scatgrid.Model, first: int) -> Array:
            found = model.predict(table[:, :self.dims], covariate=self._covariates(table))
            return found.reshape(len(table), -1)[:, first:first + outputs].reshape(-1, *values.shape[1:])

        if not return_std:
            return bands(self.model_, 0)
        self._with_errors = self._with_errors or self._fit(uncertainty=True)
        return bands(self.model_, 0), bands(self._with_errors, outputs)

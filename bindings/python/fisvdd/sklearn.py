"""scikit-learn outlier detectors, with its signs: +1 and positive mean normal."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

try:
    from sklearn.base import BaseEstimator, OutlierMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "fisvdd.sklearn needs scikit-learn 1.6 or later: install the extra [sklearn]"
    ) from error

from ._detector import Detector
from ._errors import TooFewRowsError
from ._model import Model
from ._rows import Floats

__all__ = ["SVDD", "AnomalyDetector"]

# A fit factorises afresh, which is quicker than about this many updates.
_ROWS_WORTH_A_FIT = 64


class _Estimator(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    offset_: float

    def _read(self, X: ArrayLike, reset: bool, least_rows: int = 1) -> Floats:
        if not reset:
            check_is_fitted(self)
        finite = "allow-nan" if self.__sklearn_tags__().input_tags.allow_nan else True
        rows: Floats = validate_data(
            self,
            X,
            reset=reset,
            dtype=np.float64,
            order="C",
            ensure_all_finite=finite,
            ensure_min_samples=least_rows,
        )
        return rows

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "offset_")

    def _names(self) -> Any:
        return getattr(self, "feature_names_in_", None)

    def score_samples(self, X: ArrayLike) -> Floats:
        """`decision_function` before its shift by `offset_`. Lower is more abnormal."""
        decisions: Floats = self.decision_function(X)
        return decisions + self.offset_


class SVDD(_Estimator):
    """The exact boundary that `OneClassSVM(nu=1/n, gamma=1/(2 * sigma**2))` finds, with `partial_fit`.

    A `sigma` of None is what `gamma="scale"` gives for the first rows. The fitted `model_` is a
    `fisvdd.Model`. `support_vectors_`, `dual_coef_`, `intercept_` and `offset_` are as in `OneClassSVM`.
    """

    def __init__(
        self, sigma: float | None = None, *, max_support_vectors: int = 4096, threads: int = 1
    ) -> None:
        self.sigma = sigma
        self.max_support_vectors = max_support_vectors
        self.threads = threads

    def fit(self, X: ArrayLike, y: object = None) -> "SVDD":
        rows = self._read(X, reset=True)
        sigma = self.sigma if self.sigma is not None else np.sqrt((rows.shape[1] * rows.var() or 1) / 2)
        cap, names = self.max_support_vectors, self._names()
        model = Model(sigma=sigma, sensor_names=names, max_support_vectors=cap, threads=self.threads)
        self.model_ = model.fit(rows)
        return self._describe()

    def partial_fit(self, X: ArrayLike, y: object = None) -> "SVDD":
        """Learns more rows. Of the earlier ones, only the support vectors and a reserve are kept."""
        if not self.__sklearn_is_fitted__():
            return self.fit(X)
        rows = self._read(X, reset=False)
        if len(rows) < _ROWS_WORTH_A_FIT:
            self.model_.update(rows)
        else:
            self.model_.fit(rows)
        return self._describe()

    def _describe(self) -> "SVDD":
        model = self.model_
        self.sigma_, self.offset_, self.intercept_ = (
            model.sigma,
            model.objective,
            np.array([-model.objective]),
        )
        self.support_vectors_, self.dual_coef_ = model.support_vectors, model.alphas[np.newaxis]
        if model.is_capped:
            message = (
                "the cap was reached, so some of the rows are outliers: raise sigma or max_support_vectors"
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Negative outside the boundary."""
        rows = self._read(X, reset=False)
        scores: Floats = self.model_.score(rows)
        return 0.0 - scores

    def predict(self, X: ArrayLike) -> NDArray[np.int_]:
        rows = self._read(X, reset=False)
        return np.where(self.model_.is_outlier(rows), -1, 1)


class AnomalyDetector(_Estimator):
    """A `fisvdd.Detector`, which chooses its own scales, bandwidth and limit, and tolerates NaN.

    With `independent_rows=False`, each `X` is a time series that follows no other. Judging never changes
    the fitted `detector_`. With too few rows for `false_alarm_rate`, it warns and uses the lowest that they allow.
    """

    def __init__(
        self,
        false_alarm_rate: float = 0.01,
        *,
        independent_rows: bool = True,
        sigma: float | None = None,
        max_support_vectors: int = 5120,
    ) -> None:
        self.false_alarm_rate = false_alarm_rate
        self.independent_rows = independent_rows
        self.sigma = sigma
        self.max_support_vectors = max_support_vectors

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: ArrayLike, y: object = None) -> "AnomalyDetector":
        rows = self._read(X, reset=True, least_rows=2)
        detector = self._detector(self.false_alarm_rate)
        try:
            detector.train(rows)
        except TooFewRowsError:
            usable = np.count_nonzero(2 * np.isnan(rows).sum(axis=1) <= rows.shape[1])
            lowest = 1 / max(2, usable - detector.options["smoothing_rows"] + 1)
            detector = self._detector(max(lowest, self.false_alarm_rate)).train(rows)
            warnings.warn(f"{usable} rows allow no false-alarm rate below {lowest:.2g}", stacklevel=2)
        self.detector_, self.offset_ = detector, -1.0
        return self

    def _detector(self, false_alarm_rate: float) -> Detector:
        return Detector(
            sensor_names=self._names(), **self.get_params() | {"false_alarm_rate": false_alarm_rate}
        )

    def decision_function(self, X: ArrayLike) -> Floats:
        """One less the detector's score. It is NaN for a row that lacks more than half of its values."""
        rows = self._read(X, reset=False)
        scores: Floats = self.detector_.clone().push(rows).score
        return 1 - scores

    def predict(self, X: ArrayLike) -> NDArray[np.int_]:
        """A row that cannot be judged is not called normal."""
        return np.where(self.decision_function(X) >= 0, 1, -1)

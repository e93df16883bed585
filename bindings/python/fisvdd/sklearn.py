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


class _Offset(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of one, as `OneClassSVM` has, that also serves wherever a number does."""

    def __float__(self) -> float:
        return float(self.item())

    def __format__(self, form: str) -> str:
        return format(self.item(), form)

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.item(), digits)

    def __array_wrap__(self, result: Any, *_: Any, **__: Any) -> Any:
        if result.shape == (1,) and result.dtype == np.float64:
            return result.view(_Offset)
        return np.asarray(result)[()]


class _Estimator(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    offset_: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _read(self, X: ArrayLike, reset: bool, least_rows: int = 1) -> Floats:
        if not reset:
            check_is_fitted(self)
        finite = "allow-nan" if self.__sklearn_tags__().input_tags.allow_nan else True
        rows = validate_data(
            self,
            X,
            reset=reset,
            accept_sparse="csr",
            dtype=np.float64,
            order="C",
            ensure_all_finite=finite,
            ensure_min_samples=least_rows,
        )
        dense: Floats = rows.toarray() if hasattr(rows, "toarray") else rows
        return dense

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "offset_")

    def _names(self) -> Any:
        return getattr(self, "feature_names_in_", None)

    def score_samples(self, X: ArrayLike) -> Floats:
        """`decision_function` before its shift by `offset_`. Lower is more abnormal."""
        decisions: Floats = self.decision_function(X)
        return decisions + float(self.offset_)


class SVDD(_Estimator):
    """The exact boundary that `OneClassSVM(nu=1/n, gamma=1/(2 * sigma**2))` finds, with `partial_fit`.

    A `sigma` of None is what `gamma="scale"` gives for the first rows. The fitted `model_` is a
    `fisvdd.Model`. `support_`, `support_vectors_`, `n_support_`, `dual_coef_`, `intercept_` and `offset_` are
    as in `OneClassSVM`. `support_` counts through all batches, with -1 for a row of an earlier batch that
    has only now become a support vector.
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
        self.model_, self._rows_seen = model.fit(rows), 0
        return self._describe(rows, {})

    def partial_fit(self, X: ArrayLike, y: object = None) -> "SVDD":
        """Learns more rows. Of the earlier ones, only the support vectors and a reserve are kept."""
        if not self.__sklearn_is_fitted__():
            return self.fit(X)
        rows = self._read(X, reset=False)
        if len(rows) < _ROWS_WORTH_A_FIT:
            self.model_.update(rows)
        else:
            self.model_.fit(rows)
        # An estimator that was pickled by 0.2 has no support_.
        known = zip(self.support_vectors_, getattr(self, "support_", []), strict=False)
        return self._describe(rows, {vector.tobytes(): index for vector, index in known})

    def _describe(self, rows: Floats, indices: dict[bytes, int]) -> "SVDD":
        model, seen = self.model_, getattr(self, "_rows_seen", 0)
        vectors = model.support_vectors
        alike = np.arange(len(rows))
        for column in range(min(rows.shape[1], 4)):
            alike = alike[np.isin(rows[alike, column], vectors[:, column])]
        for place in alike:
            indices.setdefault(rows[place].tobytes(), seen + int(place))
        support = np.array([indices.get(vector.tobytes(), -1) for vector in vectors], np.int32)
        order = np.argsort(support, kind="stable")
        self.support_: NDArray[np.int32] = support[order]
        self.support_vectors_: Floats = vectors[order]
        self.dual_coef_, self.n_support_ = model.alphas[np.newaxis, order], np.array([len(order)], np.int32)
        self.offset_, self.intercept_ = (
            np.array([model.objective]).view(_Offset),
            np.array([-model.objective]),
        )
        self.sigma_, self._rows_seen = model.sigma, seen + len(rows)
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

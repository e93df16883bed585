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
from ._rows import Floats, as_floats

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


def _as_bytes(rows: Floats) -> Any:
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()


def _may_be_among(rows: Floats, vectors: Floats) -> NDArray[np.bool_]:
    """True for each row that is one of the vectors, and for about one in a hundred of the others."""
    width = (64 * len(vectors) + 1).bit_length()
    factors = np.full(rows.shape[1], 0x9E3779B97F4A7C15, np.uint64).cumprod()

    def hashes(own: Floats) -> Any:
        bits = own.view(np.uint64)
        return ((bits ^ bits >> np.uint64(32)) @ factors >> np.uint64(64 - width)).view(np.int64)

    is_taken = np.zeros(1 << width, np.bool_)
    is_taken[hashes(vectors)] = True
    found: NDArray[np.bool_] = is_taken[hashes(rows)]
    return found


def _read_weights(given: Any, count: int) -> Floats | None:
    if given is None:
        return None
    weights = np.full(count, float(given)) if np.isscalar(given) else as_floats(given)  # type: ignore[arg-type]
    if weights.shape != (count,):
        raise ValueError(f"there are {count} rows, but sample_weight has the shape {weights.shape}")
    if not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise ValueError("each sample_weight must be finite and 0 or more, and not all weights may be zero")
    return weights


class SVDD(_Estimator):
    """The boundary of `OneClassSVM(nu=nu, gamma=1/(2 * sigma**2))`, with `partial_fit`.

    Without `nu` the margin is hard, as with `nu=1/n`. Give `sigma` or `gamma`, or neither for `gamma="scale"`.
    The fitted `model_` is a `fisvdd.Model`. `support_`, `support_vectors_`, `n_support_`, `dual_coef_`,
    `intercept_` and `offset_` are as in `OneClassSVM`. `support_` counts through all batches, with -1 for a row of
    an earlier batch that has only now become a support vector.

    It takes `OneClassSVM`'s other parameters too. `kernel` must be "rbf", and the rest change nothing, because each fit
    runs to the optimum. `n_iter_` is always 1: the solver does not count its steps.
    """

    # For an estimator that was pickled by 0.2.
    nu: float | None = None
    gamma: float | str | None = None
    _scale = 1.0
    # And for one that was pickled by 0.3.
    kernel, degree, coef0, tol, shrinking, cache_size, verbose, max_iter = (
        "rbf",
        3,
        0.0,
        1e-3,
        True,
        200.0,
        False,
        -1,
    )

    def __init__(
        self,
        sigma: float | None = None,
        *,
        nu: float | None = None,
        gamma: float | str | None = None,
        max_support_vectors: int = 4096,
        threads: int = 1,
        kernel: str = "rbf",
        degree: int = 3,
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200.0,
        verbose: bool = False,
        max_iter: int = -1,
    ) -> None:
        self.sigma = sigma
        self.nu = nu
        self.gamma = gamma
        self.max_support_vectors = max_support_vectors
        self.threads = threads
        self.kernel = kernel
        self.degree = degree
        self.coef0 = coef0
        self.tol = tol
        self.shrinking = shrinking
        self.cache_size = cache_size
        self.verbose = verbose
        self.max_iter = max_iter

    def _sigma(self, rows: Floats, weights: Floats | None) -> float:
        gamma = self.gamma
        if self.kernel != "rbf":
            raise ValueError(f'the only kernel is "rbf", and not {self.kernel!r}')
        if self.sigma is not None and gamma is not None:
            raise ValueError("give sigma or gamma, and not both")
        if self.sigma is not None:
            return self.sigma
        if gamma is None or gamma == "scale":
            # OneClassSVM takes no notice of the weights here.
            each = None if weights is None or self.nu is not None else weights.repeat(rows.shape[1])
            variance = rows.var() if each is None else np.cov(rows.ravel(), aweights=each, ddof=0)
            return float(np.sqrt((rows.shape[1] * variance or 1) / 2))
        gamma = 1 / rows.shape[1] if gamma == "auto" else gamma
        if isinstance(gamma, str) or not 0 < gamma < np.inf:
            raise ValueError(f'gamma must be "scale", "auto" or a positive number, not {gamma!r}')
        return float(np.sqrt(0.5 / gamma))

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> "SVDD":
        """Without `nu`, a weight only says whether its row counts."""
        before = dict(vars(self))
        try:
            rows = self._read(X, reset=True)
            weights, cap = _read_weights(sample_weight, len(rows)), self.max_support_vectors
            sigma = self._sigma(rows, weights)
            model = Model(
                sigma=sigma, sensor_names=self._names(), max_support_vectors=cap, threads=self.threads
            )
            self._weight = 0.0
            self._fit(model, rows, weights)
        except BaseException:
            self.__dict__ = before
            raise
        self.model_, self._rows_seen = model, 0
        return self._describe(rows, weights, {})

    def _fit(self, model: Model, rows: Floats, weights: Floats | None) -> None:
        if self.nu is None:
            model.fit(rows if weights is None else rows[weights > 0])
        else:
            model.fit(rows, nu=self.nu, weights=weights)
        # In libsvm the alphas sum to this.
        self._weight = getattr(self, "_weight", 0.0) + (len(rows) if weights is None else weights.sum())
        self._scale = 1.0 if model.nu is None else model.nu * self._weight

    def partial_fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> "SVDD":
        """Learns more rows. Of the earlier ones, only the support vectors and a reserve are kept."""
        if not self.__sklearn_is_fitted__():
            return self.fit(X, y, sample_weight)
        rows = self._read(X, reset=False)
        weights = _read_weights(sample_weight, len(rows))
        if len(rows) < _ROWS_WORTH_A_FIT and self.nu is None and weights is None:
            self.model_.update(rows)
        else:
            self._fit(self.model_, rows, weights)
        known: dict[bytes, list[int]] = {}
        # An estimator that was pickled by 0.2 has no support_.
        for vector, index in zip(self.support_vectors_, getattr(self, "support_", []), strict=False):
            known.setdefault(vector.tobytes(), []).append(index)
        return self._describe(rows, weights, known)

    def _describe(self, rows: Floats, weights: Floats | None, indices: dict[bytes, list[int]]) -> "SVDD":
        """Several rows that are alike may each be a support vector."""
        model, seen = self.model_, getattr(self, "_rows_seen", 0)
        vectors = model.support_vectors
        is_alike = _may_be_among(rows, vectors)
        alike = np.flatnonzero(is_alike if weights is None else is_alike & (weights > 0))
        for place, row in zip(alike.tolist(), _as_bytes(rows[alike]), strict=True):
            indices.setdefault(row, []).append(seen + place)
        unused = {row: iter(own) for row, own in indices.items()}
        support = np.array(
            [next(unused[row], -1) if row in unused else -1 for row in _as_bytes(vectors)], np.int32
        )
        order = np.argsort(support, kind="stable")
        self.support_: NDArray[np.int32] = support[order]
        self.support_vectors_: Floats = vectors[order]
        self.dual_coef_ = self._scale * model.alphas[np.newaxis, order]
        self.n_support_, offset = np.array([len(order)], np.int32), self._scale * model.objective
        self.offset_, self.intercept_ = np.array([offset]).view(_Offset), np.array([-offset])
        self.sigma_, self._rows_seen = model.sigma, seen + len(rows)
        self.n_iter_ = 1
        self.fit_status_, self.shape_fit_ = int(model.is_capped), (self._rows_seen, rows.shape[1])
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
        return 0.0 - self._scale * scores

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

import numpy as np
import pytest
import scipy.sparse
from fisvdd.sklearn import SVDD, AnomalyDetector
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import OneClassSVM
from sklearn.utils.estimator_checks import parametrize_with_checks

FLAGS_NO_TRAINING_ROW = dict.fromkeys(
    ["check_outliers_train", "check_outliers_fit_predict"], "all are inside"
)


@pytest.mark.filterwarnings("ignore:.*rows allow no false-alarm rate")
@parametrize_with_checks([SVDD(), AnomalyDetector()], expected_failed_checks=lambda _: FLAGS_NO_TRAINING_ROW)
def test_the_estimator_checks_pass(estimator, check):
    check(estimator)


@pytest.mark.parametrize("sigma, gamma", [(None, "scale"), (0.8, 1 / (2 * 0.8**2))])
def test_svdd_drops_in_for_the_one_class_svm(rows, sigma, gamma):
    ours, theirs = SVDD(sigma).fit(rows), OneClassSVM(nu=1 / len(rows), gamma=gamma, tol=1e-9).fit(rows)
    for method in ["decision_function", "score_samples", "predict"]:
        assert getattr(ours, method)(2 * rows) == pytest.approx(getattr(theirs, method)(2 * rows), abs=1e-6)


@pytest.mark.parametrize("parts", [5, 100])
def test_partial_fit_ends_near_the_optimum_over_all_parts(rows, parts):
    rows, streamed = rows[:1000], SVDD(1.5)
    offsets = [streamed.partial_fit(part).offset_ for part in np.split(rows, parts)]
    optimum = OneClassSVM(nu=1 / len(rows), gamma=1 / (2 * 1.5**2), tol=1e-9).fit(rows).offset_[0]
    # Rows deep inside are not kept, so it may end a little above.
    assert optimum - 1e-7 < offsets[-1] < 1.001 * optimum < offsets[0]


def test_both_work_in_pipelines_and_searches(frame):
    labels = np.where(np.arange(1500) % 10 == 0, -1, 1) * (np.arange(1500) >= 1000) + (np.arange(1500) < 1000)
    frame.loc[labels < 0, "flow"] += 9
    split = [(np.arange(1000), np.arange(1000, 1500))]
    for estimator, grid in [
        (SVDD(), {"svdd__sigma": [None, 2]}),
        (AnomalyDetector(), {"anomalydetector__false_alarm_rate": [0.01, 0.1]}),
    ]:
        search = GridSearchCV(make_pipeline(StandardScaler(), estimator), grid, scoring="accuracy", cv=split)
        assert search.fit(frame, labels).best_score_ > 0.95


def test_judging_leaves_the_detector_alone_and_passes_no_blank_row(frame):
    estimator = AnomalyDetector(independent_rows=False).fit(frame)
    before = estimator.detector_.to_bytes()
    assert (estimator.predict(frame + 9) == -1).all() and (estimator.predict(frame * np.nan) == -1).all()
    assert estimator.detector_.to_bytes() == before and estimator.detector_.sensor_names == list(frame)


def test_svdd_has_the_attributes_of_the_one_class_svm(rows):
    ours, theirs = SVDD(1.5).fit(rows), OneClassSVM(nu=1 / len(rows), gamma=1 / 4.5, tol=1e-9).fit(rows)
    for name in ["offset_", "support_", "n_support_", "support_vectors_", "dual_coef_"]:
        assert getattr(ours, name).shape == getattr(theirs, name).shape
        assert np.allclose(getattr(ours, name), getattr(theirs, name), rtol=0, atol=1e-5), name
    assert (
        f"{ours.offset_:.4f}" == f"{theirs.offset_[0]:.4f}" and float(ours.offset_) == ours.model_.objective
    )
    assert np.array_equal(SVDD(1.5).fit(scipy.sparse.csr_array(rows)).support_, ours.support_)
    known = ours.partial_fit(2 * rows).support_
    assert np.array_equal(np.vstack([rows, 2 * rows])[known[known >= 0]], ours.support_vectors_[known >= 0])
    assert known.max() >= len(rows)

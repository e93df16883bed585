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


@pytest.mark.parametrize("nu, gamma", [(0.01, "scale"), (0.1, 0.7), (0.5, "auto"), (0.1, 1e-3)])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_with_nu_it_has_the_scale_and_attributes_of_the_one_class_svm(rows, nu, gamma, is_weighted):
    weights = np.random.default_rng(2).uniform(0.1, 3, len(rows)) if is_weighted else None
    ours = SVDD(nu=nu, gamma=gamma).fit(rows, sample_weight=weights)
    theirs = OneClassSVM(nu=nu, gamma=gamma, tol=1e-8).fit(rows, sample_weight=weights)
    for method in ["decision_function", "score_samples"]:
        assert (
            abs(getattr(ours, method)(2 * rows) - getattr(theirs, method)(2 * rows)).max()
            < 1e-4 * theirs.offset_
        )
    assert ours.dual_coef_.sum() == pytest.approx(theirs.dual_coef_.sum())
    assert len(set(ours.support_) ^ set(theirs.support_)) <= 2
    assert np.array_equal(rows[ours.support_], ours.support_vectors_) and ours.intercept_ == -ours.offset_


def test_with_nu_partial_fit_keeps_the_share_and_rows_may_repeat(rows):
    rows = rows.round()
    whole, streamed = SVDD(1.5, nu=0.2).fit(rows), SVDD(1.5, nu=0.2)
    for part in np.split(rows, 30):
        streamed.partial_fit(part)
    assert float(streamed.offset_) == pytest.approx(float(whole.offset_), rel=1e-3)
    assert len(set(whole.support_)) == len(whole.support_) >= 300 and whole.support_.min() >= 0


def test_a_wrong_nu_weight_or_gamma_is_refused_and_changes_nothing(rows):
    estimator = SVDD(nu=0.1).fit(rows)
    before = estimator.decision_function(rows)
    wrong = [({"nu": 0}, None), ({"nu": 1.1}, None), ({}, -np.ones(9)), ({}, [np.nan] * 9), ({}, [1])]
    for settings, weights in [*wrong, ({"gamma": -1}, None), ({"gamma": 1, "sigma": 1}, None)]:
        with pytest.raises(ValueError, match="nu|weight|gamma"):
            estimator.set_params(**{"nu": 0.1} | settings).fit(rows[:9, :2], sample_weight=weights)
        assert np.array_equal(estimator.decision_function(rows), before)
    with pytest.raises(ValueError, match="weights need nu"):
        SVDD().fit(rows).model_.fit(rows, weights=np.ones(len(rows)))


def test_svdd_takes_every_parameter_of_the_one_class_svm(rows):
    peer = OneClassSVM(kernel="rbf", nu=0.1, gamma=0.5, tol=1e-7).fit(rows)
    own = SVDD(**peer.get_params()).fit(rows)
    np.testing.assert_allclose(own.decision_function(rows), peer.decision_function(rows), atol=1e-2)
    assert own.n_iter_ >= 1
    with pytest.raises(ValueError, match='only kernel is "rbf"'):
        SVDD(kernel="poly").fit(rows)

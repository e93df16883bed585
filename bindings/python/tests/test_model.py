import copy
import pickle
import tracemalloc

import fisvdd
import numpy as np
import pandas as pd
import pytest


def test_the_fit_is_the_dense_solution(model, rows):
    def kernel(a, b):
        return np.exp(-((a[:, None] - b) ** 2).sum(axis=2) / (2 * 1.5**2))

    vectors = model.support_vectors
    weights = np.linalg.solve(kernel(vectors, vectors), np.ones(len(vectors)))
    assert model.alphas == pytest.approx(weights / weights.sum(), abs=1e-8)
    assert model.objective == pytest.approx(1 / weights.sum())
    assert model.score(2 * rows) == pytest.approx(model.objective - kernel(2 * rows, vectors) @ model.alphas)
    assert not model.is_outlier(rows).any()
    assert np.array_equal(model.is_outlier(2 * rows), model.score(2 * rows) > 0)


def test_one_row_gives_one_answer(model):
    assert type(model.score([9, 0, 0])) is float and model.is_outlier([9, 0, 0]) is True
    assert model.score([[9, 0, 0]]).shape == (1,) and model.score([]).shape == (0,)
    assert model.update([9, 0, 0]) is fisvdd.Outcome.ADDED
    assert model.outcome_count(fisvdd.Outcome.ADDED) == 1
    assert fisvdd.Model(sigma=1).fit([1, 2, 3]).score([1, 2, 9]).shape == (3,)


def test_any_array_like_gives_the_same_scores(model, rows):
    whole = np.round(3 * rows)
    misaligned = np.frombuffer(b"x" + whole.tobytes(), offset=1).reshape(whole.shape)
    forms = [whole.tolist(), np.asfortranarray(whole), np.repeat(whole, 2, axis=1)[:, ::2], misaligned]
    forms += [whole.astype(dtype) for dtype in ["i1", "f4", ">f8", object]]
    forms += [pd.DataFrame(whole).astype(dtype) for dtype in ["Int64", object, "category"]]
    for form in forms:
        assert np.array_equal(model.score(form), model.score(whole))


def test_plain_rows_are_not_copied(model):
    rows = np.zeros((200_000, 3))
    tracemalloc.start()
    model.is_outlier(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 10


def test_frames_are_matched_by_name_and_keep_their_index(frame):
    model = fisvdd.Model(3, 1.5).fit(frame)
    assert model.sensor_names == list(frame.columns)
    scores = model.score(frame.iloc[:, ::-1].assign(note="ok"))
    assert scores.index.equals(frame.index) and np.array_equal(scores, model.score(frame.to_numpy()))
    assert model.score(frame.iloc[5, ::-1]) == model.score(frame.iloc[5].to_dict()) == scores.iloc[5]
    with pytest.raises(ValueError, match="pressure"):
        model.score(frame.drop(columns="pressure"))
    with pytest.raises(TypeError, match="'index' holds datetime"):
        fisvdd.Model(sigma=1).fit(frame.reset_index())
    with pytest.raises(ValueError, match="sensors are"):
        model.merge(fisvdd.Model(sigma=1.5).fit(frame.iloc[:, ::-1]))


def test_batches_and_merges_reach_the_optimum(model, rows):
    streamed = fisvdd.Model(sigma=1.5)
    assert len(streamed.update(np.tile(rows, (3, 1)))) == 4500
    halves = [fisvdd.Model(sigma=1.5).fit(half) for half in np.split(rows, 2)]
    merged = fisvdd.Model(sigma=1.5).merge(halves[0]).merge(halves[1])
    assert streamed.objective == pytest.approx(model.objective) == merged.objective


def test_copies_and_files_are_whole_and_independent(model, tmp_path):
    model.set_threads(2)
    model.set_sensor_names(["a", "b", "c"])
    model.save(tmp_path / "modèle")
    copies = [copy.copy(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    assert all(other.options == model.options and other.options["threads"] == 2 for other in copies)
    for other in [*copies, fisvdd.Model.load(tmp_path / "modèle"), fisvdd.Model.from_bytes(model.to_bytes())]:
        assert other.to_bytes() == model.to_bytes() and other.sensor_names == ["a", "b", "c"]
        other.update([9, 9, 9])
        assert other.objective < model.objective
    assert pickle.loads(pickle.dumps(fisvdd.Model(sigma=2))).fit([[1, 2]]).dim == 2


def test_options_reach_the_library():
    options = {
        "max_support_vectors": 5,
        "reserve_rows": 6,
        "threads": 2,
        "far_epsilon": 1e-9,
        "close_epsilon": 1e-8,
        "memory_rows": 700,
    }
    model = fisvdd.Model(2, 0.1, **options)
    before = model.memory_usage
    model.preallocate()
    assert model.options == options and model.sigma == 0.1 and model.memory_usage > before
    assert model.fit([[x, 0] for x in range(9)]).is_capped and model.support_count == 5

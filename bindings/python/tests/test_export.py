import fisvdd
import numpy as np
import pytest


def test_a_header_is_written_for_a_model_and_for_a_detector():
    rows = np.random.default_rng(1).normal(size=(1000, 2))
    model, detector = fisvdd.Model(sigma=0.3), fisvdd.Detector()
    model.fit(rows)
    detector.train(rows)
    assert f"#define PUMP_SUPPORT_VECTORS {model.support_count}\n" in model.to_c_header("pump")
    assert "Of 1000 training rows it takes 0.00 %" in model.to_c_header("pump", max_bytes=800, rows=rows)
    assert "pump_state" in detector.to_c_header("pump")
    with pytest.raises(ValueError, match="ASCII letter"):
        model.to_c_header("2 pumps")
    with pytest.raises(ValueError, match="no boundary fits"):
        model.to_c_header("pump", max_bytes=0)

"""A run never takes another run's examples or checkpoint for its own, and never ships worse weights."""

import json
import shutil
from importlib import resources

import numpy as np
import pytest

from training.provenance import cached, checksums, key_of, sources_of
from training.shipping import error_of, ship


@pytest.fixture
def project(tmp_path):
    (tmp_path / "kit").mkdir()
    sources = {"train": "from kit import pages", "pages": "import kit.fonts, os", "fonts": "SIZE = 1", "other": ""}
    for name, source in sources.items():
        (tmp_path / "kit" / f"{name}.py").write_text(source)
    return tmp_path


def test_the_key_changes_with_code_that_is_imported_at_any_remove_and_with_no_other(project):
    first = key_of("kit.train", root=project)
    (project / "kit" / "other.py").write_text("SIZE = 2")
    assert key_of("kit.train", root=project) == first
    (project / "kit" / "fonts.py").write_text("SIZE = 2")
    assert key_of("kit.train", root=project) != first


def test_the_key_changes_with_the_options_and_the_files_but_not_with_where_they_lie(tmp_path):
    def key(folder, seed=0):
        return key_of("training.muon", {"seed": seed}, checksums({"fonts": tmp_path / folder, "photos": None}))

    (tmp_path / "a" / "deep").mkdir(parents=True)
    (tmp_path / "a" / "deep" / "font.ttf").write_bytes(b"one")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert key("a") == key("b") != key("a", seed=1)
    (tmp_path / "b" / "deep" / "font.ttf").write_bytes(b"two")
    assert key("a") != key("b")


def test_the_restorers_examples_depend_on_the_merge_and_the_simulated_camera():
    assert {"fine.py", "webcam.py", "specimens.py"} < {path.name for path in sources_of("training.restoration_pairs")}


def test_examples_are_made_once_and_a_stopped_run_leaves_none(tmp_path):
    def stopped():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached(tmp_path / "examples", stopped)
    assert cached(tmp_path / "examples", lambda: [1]) == cached(tmp_path / "examples", stopped) == [1]


@pytest.mark.parametrize("is_better", [True, False])
def test_weights_are_written_only_if_they_beat_the_shipped_ones(tmp_path, is_better):
    def outputs(predict):
        return predict(np.zeros((1, 1, 48, 48))).size

    two, four = (
        resources.files("livescan").joinpath(path).read_bytes()
        for path in ("imaging/sharpness.onnx", "develop/upright/orientation.onnx")
    )
    candidate, shipped, record = (tmp_path / name for name in ("new.onnx", "shipped.onnx", "record.json"))
    candidate.write_bytes(two if is_better else four)
    shipped.write_bytes(four if is_better else two)
    assert ship(candidate, shipped, outputs, record, {"inputs": {"a": "0"}}) == is_better
    assert error_of(shipped, outputs) == 2
    assert record.exists() == is_better
    assert not is_better or json.loads(record.read_text()) == {"validation_error": 2, "inputs": {"a": "0"}}
    assert not ship(shipped, shipped, outputs, record, {})

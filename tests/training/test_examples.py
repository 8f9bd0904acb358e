import pickle

import numpy as np

from livescan.geometry.quad import rectangle
from livescan.simulate.scenes.compose import compose
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.scenes.studio import Studio
from training import examples
from training.labels import draw_labels


def test_a_seed_gives_the_same_scenes():
    first, second = (Studio(np.random.default_rng(3), Pictures()) for _ in range(2))
    assert all(np.array_equal(compose(first).image, compose(second).image) for _ in range(5))


def test_examples_cover_empty_desks_single_pages_and_albums(tmp_path, monkeypatch):
    monkeypatch.setattr(examples, "SHARD_SCENES", 60)
    shard = examples.render_shard(0, 0, Pictures(), tmp_path / "scenes")
    scenes, rng = pickle.loads(shard.read_bytes()), np.random.default_rng(0)
    assert {0, 1} < {len(scene.pages) for scene in scenes}
    assert any(len(scene.items) > len(scene.pages) for scene in scenes)
    for scene in scenes:
        image, labels = examples.example(rng, scene)
        assert np.isfinite(image).all()
        assert labels.min() >= 0 and labels.max() <= 1 + 1e-5
        assert labels.any() == bool(len(scene.pages))


def test_the_top_sheet_hides_the_edges_of_the_one_beneath():
    sheets = np.array([rectangle(40, 40) + 10.5, rectangle(40, 40) + 30.5])
    mask, edge, corners = draw_labels(sheets, sheets)[:3]
    assert (mask[20, 20], mask[5, 5]) == (1, 0)
    assert edge[20, 50] == edge[40, 30] == corners[30, 30] == 1
    assert edge[40, 50] == corners[50, 50] == 0

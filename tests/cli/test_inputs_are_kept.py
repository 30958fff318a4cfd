"""No command writes over a file that it reads."""

import numpy as np
import pytest
from PIL import Image

import gpcov_lite as gl
from gpcov_lite.cli import main


@pytest.mark.parametrize(
    "line",
    [
        "train --field farm.npz -o farm.npz",
        "train --field ring --field farm.npz -o link.npz",
        "train --field p-curve.png -o p.npz",
        "train --field p-checkpoint.npz -o p.npz",
        "train --field ring --domain map.yaml -o p.npz",
        "run --field farm.npz --save ./farm.npz",
        "run --domain map.yaml -o p-curve.png",
        "run --controller paper.npz --save paper.npz",
        "benchmark --controller paper.npz -o .",
    ],
)
def test_an_input_is_never_an_output(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("farm.npz", "p-checkpoint.npz"):
        np.savez(name, zinc=np.ones((5, 5)))
    (tmp_path / "link.npz").hardlink_to("farm.npz")
    Image.new("L", (20, 20), 254).save("p-curve.png")
    (tmp_path / "map.yaml").write_text("image: p-curve.png\nresolution: 0.05\norigin: [0, 0, 0]")
    gl.LearnedPolicy().save("paper.npz")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(line.split()) == 2 and "would overwrite an input" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

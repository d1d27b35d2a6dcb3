"""The Python in the documentation, run as it stands."""

import os
import re
import shutil
from pathlib import Path

import pytest

RECIPES = ["changes.png", "heat.png", "information.png", "landscape.svg", "noise.png"]


@pytest.mark.filterwarnings("error::bmfit.BmfitWarning")
@pytest.mark.parametrize(
    ("page", "written"),
    [
        pytest.param("README.md", ["report.html"], id="readme"),
        pytest.param("crates/bm-python/README.md", [], id="package readme"),
        pytest.param("docs/python.md", ["model.json", "report.html"], id="manual"),
        pytest.param("docs/recipes.md", RECIPES, id="recipes"),
        pytest.param("docs/experiments.md", ["figure3.png", "figure5.png"], id="experiments"),
    ],
)
def test_the_examples_run(root: Path, page: str, written: list[str]) -> None:
    shutil.copytree(root / "datasets", "datasets")
    text = (root / page).read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {})
    assert sorted(path.name for path in Path().glob("*.*")) == written
    for name in re.findall(r"\(pictures/(.*?)\)", text):
        if os.environ.get("BM_UPDATE_TUTORIAL"):
            shutil.copy(name, root / "docs/pictures")
        assert name in written and (root / "docs/pictures" / name).exists()

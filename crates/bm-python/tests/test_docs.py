"""The Python in the documentation, run as it stands."""

import re
import shutil
from pathlib import Path

import pytest


@pytest.mark.filterwarnings("error::bmfit.BmfitWarning")
@pytest.mark.parametrize(
    ("page", "written"),
    [
        pytest.param("README.md", ["report.html"], id="readme"),
        pytest.param("crates/bm-python/README.md", [], id="package readme"),
        pytest.param("docs/python.md", ["model.json", "report.html"], id="manual"),
    ],
)
def test_the_examples_run(root: Path, page: str, written: list[str]) -> None:
    shutil.copytree(root / "datasets", "datasets")
    blocks = re.findall(r"^```python\n(.*?)^```", (root / page).read_text("utf-8"), re.M | re.S)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {})
    assert sorted(path.name for path in Path().glob("*.*")) == written

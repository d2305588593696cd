import re
import runpy

import pytest
from support.files import ROOT

from attitude_estimation._analysis.paper_design import DESIGN
from attitude_estimation._tracking.parameters import DEFAULTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_generated_files_are_current():
    pytest.importorskip("yaml")
    for path, content in runpy.run_path(str(ROOT / "docs/generate.py"))["generated"]().items():
        assert (ROOT / path).read_text(encoding="utf-8") == content, "run `make reference`"


@pytest.mark.parametrize(("name", "values"), [("defaults", DEFAULTS), ("paper", DESIGN)])
def test_the_configurations_load(name, values):
    pytest.importorskip("yaml")
    from attitude_estimation._recordings.parameter_file import read_parameters

    loaded = read_parameters(ROOT / "config" / f"{name}.yaml")
    assert loaded == {key: pytest.approx(value) for key, value in values.items()}


def test_every_finding_is_on_the_troubleshooting_page():
    from attitude_estimation._tracking.problems import CODES

    pages = ROOT / "docs/troubleshooting.md", ROOT / "docs/aids.md"
    page = "".join(each.read_text(encoding="utf-8") for each in pages)
    assert [code for code in CODES if f"`{code}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_examples_run():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(example, names)
    assert names["result"].quaternion.shape == (3001, 4) and names["latest"].quaternion[3] == 1

"""The tree stays easy to enter. `make lint` checks the direction of imports."""

import ast
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from backchain.errors import missing_extra

ROOT = Path(__file__).resolve().parents[1]
MODULES = sorted((ROOT / "backchain").rglob("*.py"))


def public_classes():
    for path in MODULES:
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                yield node


def test_no_folder_holds_more_than_16_python_files():
    files = (p for top in ("backchain", "tests", "benchmarks") for p in (ROOT / top).rglob("*.py"))
    assert [f for f, count in Counter(path.parent for path in files).items() if count > 16] == []


def test_a_class_name_stands_for_one_thing():
    names = Counter(node.name for node in public_classes())
    # An atom is one concept at two stages: as it is written, and in a clause.
    assert [name for name, count in names.items() if count > 1] == ["Atom"]


def test_every_class_says_what_it_is():
    assert [node.name for node in public_classes() if not ast.get_docstring(node)] == []


@pytest.mark.parametrize("extra", ["remote", "serve", "pandas", "html", "zstd"])
def test_the_hint_for_an_extra_installs_its_packages(extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    packages = [re.match(r"[\w.-]+", line)[0] for line in project["optional-dependencies"][extra]]
    assert str(missing_extra("it", extra)).endswith(f"pip install {' '.join(packages)}")


def test_nothing_tells_pip_to_look_backchain_up_on_an_index():
    texts = [*MODULES, *ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.*")]
    wrong = re.compile(r"""pip install\s+['"]?backchain""")
    assert [path.name for path in texts if wrong.search(path.read_text(encoding="utf-8"))] == []

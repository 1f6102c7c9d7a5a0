"""The manual's examples run, and its links and names lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cluster import bondloom, environment
from tests.support.markets import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FENCED = re.compile(r"^```.*?^```$", re.DOTALL | re.MULTILINE)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    bondloom("demo", "--years", 1, "--scale", 0.1, cwd=folder)
    return folder / "bondloom-demo/store"


@each([page for page in PAGES if BLOCK.search(page.read_text())])
def test_the_examples_run(page, demo, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = environment(shutil.copytree(demo, tmp_path / "demo-store"), env={"PATH": path})
    for language, code in BLOCK.findall(page.read_text()):
        command = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{code}\n{done.stdout[-2000:]}{done.stderr[-2000:]}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCED.sub("", page.read_text())):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if str(page.relative_to(ROOT)) not in readme] == []


@each([page for page in PAGES if page.parent.name == "indices"])
def test_the_section_table_names_real_functions_and_tests(page):
    table = "\n".join(
        line for line in page.read_text().splitlines() if line.startswith("|") and "test_" in line
    )
    sources = {
        path.with_suffix("").as_posix(): path.read_text()
        for top in ("engine", "tests", "tasks")
        for path in (ROOT / top).rglob("*.py")
    }

    def exists(module, name):
        texts = (text for path, text in sources.items() if path.endswith(f"/{module}"))
        return any(re.search(rf"\b(def|class) {name}\b|^{name}\b", text, re.MULTILINE) for text in texts)

    tests = re.findall(r"`([\w/]+)\.py::(\w+)`", table)
    functions = [
        name for name in re.findall(r"`([a-z_]+(?:\.\w+)+)`", table) if not name.endswith((".py", ".toml"))
    ]
    assert len(tests) > 10 < len(functions)
    missing = [test for test in tests if not exists(*test)]
    for name in functions:
        parts = name.split(".")
        if not any(exists("/".join(parts[:n]), parts[-1]) for n in range(1, len(parts))):
            missing.append(name)
    assert not missing

"""Runs the examples in README.md, in docs/*.md and in the docstrings.

The convention for a page:

- Its blocks run in order, in one namespace, in an empty directory with a copy of examples/.
- A `python` or `pycon` block is a doctest if it has `>>>` prompts, and is otherwise just run.
- In a `sh`, `bash` or `console` block, the commands that start with `bagwise` run in the shell.
  They must exit with 0, or with 3 if they have a `--time-limit`. Other commands are not run.
- In a `console` block a command starts with `$ `. The lines below it, if there are any, must match
  its standard output and then its standard error. There and in doctests, `...` matches anything.
- A block is left out if the line above it is `<!-- not run -->`: for one that needs a cluster, say.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bagwise

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [module.name for module in pkgutil.walk_packages(bagwise.__path__, "bagwise.")]


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def run_doctest(test):
    report = []
    doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    assert not report, "".join(report)


def run_command(command, expected):
    if not command.startswith("bagwise "):
        return
    script = f'bagwise() {{ "$PYTHON" -m bagwise "$@"; }}\n{command}'
    environment = {**os.environ, "PYTHON": sys.executable}
    done = subprocess.run(script, shell=True, env=environment, capture_output=True, text=True)
    printed = done.stdout + done.stderr
    assert done.returncode in (0, 3 if "--time-limit" in command else 0), f"{command}\n{printed}"
    matches = doctest.OutputChecker().check_output(expected, printed, FLAGS)
    assert matches or not expected.strip(), f"{command}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    names = {"__name__": "example"}
    for left_out, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if left_out:
            continue
        if language in ("python", "pycon") and ">>> " in text:
            test = doctest.DocTestParser().get_doctest(text, names, page.name, page.name, 0)
            run_doctest(test)
            names = test.globs
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for step in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                run_command(*step.split("\n", 1))
        elif language in ("sh", "bash"):
            for command in text.replace("\\\n", "").splitlines():
                run_command(command, "")


def test_docstrings():
    tests = [
        test
        for name in ["bagwise", *MODULES]
        for test in doctest.DocTestFinder().find(importlib.import_module(name))
        if test.examples
    ]
    assert len(tests) > 15
    for test in tests:
        run_doctest(test)

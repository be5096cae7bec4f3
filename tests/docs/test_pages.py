"""The README and the manual: their code runs, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

from tests.support import missing

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ADDRESS = "http://127.0.0.1:8000"
RUN = ("python", "sh")
NOT_RUN = ("console", "text", "json", "yaml", "toml", "ini", "nginx", "mermaid", "math")
QUICK = ("tutorial.md",)
"""The others run their jobs at full size, and so are slow tests."""

# Each block has a shell of its own, which takes over the variables and functions of the last.
SHELL = """
source "$STATE"
set -a -e -o pipefail
{code}
{{ export -p; declare -f; printf 'cd %q\\n' "$PWD"; }} > "$STATE"
"""


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def blocks(page):
    return [token for token in tokens(page) if token.type == "fence"]


def anchors(page):
    """The headings, as GitHub names them."""
    titles = [
        text.content for start, text in pairwise(tokens(page)) if start.type == "heading_open"
    ]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    for token in tokens(page):
        if token.type.startswith("html"):
            yield from re.findall('(?:src|href)="([^"]+)"', token.content)
        for child in token.children or ():
            if child.type in ("link_open", "image"):
                yield child.attrs.get("href") or child.attrs["src"]


def run_shell(code, state):
    code = re.sub(r"(?m)^make .*", "", code)  # CI itself has run these.
    for tool in ("curl", "jq"):
        if tool in code and not shutil.which(tool):
            missing(f"{tool} is not installed.")
    variables = {**os.environ, "STATE": str(state)}
    script = ["bash", "-c", SHELL.format(code=code)]
    run = subprocess.run(script, env=variables, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, f"{code}\n{run.stdout[-2000:]}\n{run.stderr[-2000:]}"


def run_page(page, url, folder):
    state, names = folder / ".shell", {"__name__": "__main__"}
    state.touch()
    for block in blocks(page):
        code = block.content.replace(ADDRESS, url)
        if block.info == "python":
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * (block.map[0] + 1) + code, page, "exec"), names)
        elif block.info == "sh":
            run_shell(code, state)


@pytest.fixture
def folder(server, tmp_path, monkeypatch):
    """Where a reader stands: beside examples/, with the commands on the path."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("CUBEFRONT_URL", server.url)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name in QUICK else [pytest.mark.slow])
        for page in PAGES
        if any(block.info in RUN for block in blocks(page))
    ],
)
def test_the_code_runs(page, server, folder):
    run_page(page, server.url, folder)


@pytest.mark.parametrize(
    "code",
    [
        "```sh\nA=1\n```\n```sh\ntest $A = 2 | cat\ntrue\n```",
        "- item\n\n  ```python\n  assert 0\n  ```",
    ],
)
def test_a_broken_block_is_noticed(code, server, folder):
    (page := folder / "page.md").write_text(code)
    with pytest.raises(AssertionError):
        run_page(page, server.url, folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_by_its_label(page):
    """A block marked `bash` or `py` would look runnable, and never be run."""
    assert {block.info for block in blocks(page)} <= {*RUN, *NOT_RUN}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in links(page):
        if not re.match(r"\w+:", link):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(link)
    assert broken == []

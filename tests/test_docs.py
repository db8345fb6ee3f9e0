"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from places import ROOT
from typer.main import get_command

import linotariff
from linotariff.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These take from seconds to minutes, so only their arguments are checked.
SLOW = re.compile(
    r"^linotariff (simulate|off-peak|sweep|design my-study|frontier two-days)|method=mpec"
)
# An example that has such a word needs an optional package.
EXTRAS = {"pandapower": "pandapower", "simbench": "simbench", "representative_days": "tsam"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::simbench", "ignore:::pandapower")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, run):
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        for word, package in EXTRAS.items():
            if word in code and language in ("python", "sh"):
                pytest.importorskip(package)
        if language == "python":
            exec(code, names)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
            Path(named[1]).write_text(code)
        elif language == "sh":
            for line in re.findall(r"^linotariff [^|\n]*", code, re.MULTILINE):
                _, command, *arguments = shlex.split(line, comments=True)
                if SLOW.search(line):
                    assert get_command(app).commands[command].make_context(command, arguments)
                else:
                    ended = run(command, *arguments)
                    assert ended.status == 0, ended.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs/python.md").read_text("utf-8")
    for name in linotariff.__all__:
        assert f"`{name}" in reference
        assert callable(getattr(linotariff, name))

"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from places import ROOT
from pydantic_core import to_jsonable_python
from schema_keys import schema_fields
from typer.main import get_command

import linotariff
from linotariff.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "".join(page.read_text("utf-8") for page in PAGES)
# These take from seconds to minutes, so only their arguments are checked.
SLOW = re.compile(
    r"^linotariff (simulate|off-peak|sweep|compare town |frontier two-days)"
    r"|report town.nc +#|method=mpec"
)
# An example that has such a word needs an optional package.
EXTRAS = {"pandapower": "pandapower", "simbench": "simbench", "representative_days": "tsam"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::simbench", "ignore:::pandapower")
# .ci/wheel runs the tutorial.
@pytest.mark.parametrize("page", [p for p in PAGES if p.stem != "tutorial"], ids=lambda p: p.stem)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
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


def test_every_page_is_in_the_readme():
    readme = PAGES[0].read_text("utf-8")
    assert [
        page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


def rows_of_keys():
    """The keys in the first cell of each row of a table of keys, and its default if it has one."""
    for page in PAGES:
        for table in re.findall(r"(?:^\|.*\n)+", page.read_text("utf-8"), re.MULTILINE):
            header, _, *rows = (
                [c.strip() for c in line.split("|")[1:-1]] for line in table.splitlines()
            )
            has_defaults = header[-1] == "Default"
            if has_defaults or (page.stem == "series" and header[-1] == "Meaning"):
                for row in rows:
                    yield re.findall(r"`([^`]+)`", row[0]), row[-1] * has_defaults


def fields_called(name):
    parts = tuple(
        "*" if part == "NAME" else part for part in name.strip(".").removesuffix(".NAME").split(".")
    )
    return [field for key, field in schema_fields() if key[-len(parts) :] == parts]


def test_the_keys_in_the_manual_exist_and_have_the_defaults_given():
    wrong, compared = [], 0
    for names, default in rows_of_keys():
        wrong += [name for name in names if not fields_called(name)]
        try:
            value = tomllib.loads(f"value = {default.strip('`')}")["value"]
        except tomllib.TOMLDecodeError:
            continue  # it is in words
        for name in names:
            compared += 1
            defaults = [to_jsonable_python(f.default, fallback=str) for f in fields_called(name)]
            # A default of none is worked out when the key is used.
            wrong += [(name, value)] * (
                value not in defaults and set(map(repr, defaults)) != {"None"}
            )
    assert (wrong, compared > 50) == ([], True)


def test_every_key_is_in_the_manual():
    words = " ".join(name for names, _ in rows_of_keys() for name in names)
    in_rows = set(re.findall(r"\w+", words))
    in_text = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", MANUAL))))
    # A key of an inline table may be explained in that table's row.
    missing = {
        ".".join(key)
        for key, _ in schema_fields()
        if key[-1] not in (in_rows if len(key) == 2 else in_text) and key[-1] != "imported"
    }
    assert missing == set()

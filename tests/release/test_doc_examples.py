"""Each page's `python` and `sh` blocks run in order from the root of a clone, unless they are marked as not run."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from recordings import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?P<skipped><!-- not run: .+ -->\n)?^```(?P<language>sh|python)\n(?P<code>(?s:.*?))^```", re.M)


def examples(page):
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if not block["skipped"] and block["language"] == "python":
            yield block["code"]
        elif not block["skipped"]:
            commands = [shlex.split(line, comments=True) for line in block["code"].replace("\\\n", "").splitlines()]
            for program, *arguments in filter(None, commands):
                if program == "sigfold":
                    yield f"assert __import__('sigfold.cli').cli.run({arguments}) == 0, {arguments}\n"
                else:
                    command = [sys.executable if program == "python" else program, *arguments]
                    yield f"__import__('subprocess').run({command}, check=True)\n"


def shape(text):
    """Figures move with each tuning of a coder, and columns move with them."""
    return " ".join(re.sub(r"\d[\d,.]*", "0", text).split())


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path):
    for folder in ("examples", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    done = subprocess.run([sys.executable, "-c", "".join(examples(page))], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for shown in re.findall(r"^```\n\n```text\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        for part in shown.split("...\n"):
            assert shape(part) in shape(done.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]

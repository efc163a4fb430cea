"""Each page's `python` blocks, and the sigfold commands in its `sh` blocks, run in order from the root of a clone."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from recordings import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?P<skipped><!-- not run: .+ -->\n)?^```(?P<language>sh|python)\n(?P<code>(?s:.*?))^```", re.M)


def examples(page):
    for block in BLOCK.finditer(page.read_text()):
        if not block["skipped"] and block["language"] == "python":
            yield block["code"]
        elif not block["skipped"]:
            commands = [shlex.split(line, comments=True) for line in block["code"].replace("\\\n", "").splitlines()]
            for words in (words for words in commands if words[:1] == ["sigfold"]):
                yield f"assert __import__('sigfold.cli').cli.run({words[1:]}) == 0, {words}\n"


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    done = subprocess.run([sys.executable, "-c", "".join(examples(page))], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]

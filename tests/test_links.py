"""The manual's links, and the paths by which the product points to the manual."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def links(page):
    """The file and the anchor of each relative link and picture."""
    for token in (child for block in tokens(page) for child in block.children or ()):
        if target := token.attrs.get("href") or token.attrs.get("src"):
            url = urlsplit(target)
            if not url.scheme:
                path = (page.parent / unquote(url.path)).resolve() if url.path else page
                yield path, unquote(url.fragment)


def anchors(page):
    """Those that GitHub gives the headings. It numbers the repeats."""
    seen = Counter()
    for opening, heading in zip(tokens(page), tokens(page)[1:], strict=False):
        if opening.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            anchor = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def resolves(path, anchor):
    if not (path.is_relative_to(ROOT) and path.exists()):
        return False
    return not anchor or (path.suffix == ".md" and anchor in anchors(path))


def test_a_wrong_file_or_anchor_does_not_resolve(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# `status`, today\n# Twice\n# Twice\n```\n# [code](no.md)\n```\n"
        "| ![a](a.png) | [b\\|c](#twice) [web](https://example.org) |\n|---|---|\n"
    )
    assert list(anchors(page)) == ["status-today", "twice", "twice-1"]
    assert list(links(page)) == [(tmp_path.resolve() / "a.png", ""), (page, "twice")]
    assert resolves(README, "cablelife")
    assert not resolves(README, "no-such-heading")
    assert not resolves(ROOT / "no-such-page.md", "")


def test_every_link_picture_and_anchor_resolves():
    broken = {
        f"{page.name}: {path.name}#{anchor}".rstrip("#")
        for page in PAGES
        for path, anchor in links(page)
        if not resolves(path, anchor)
    }
    assert not broken, "\n".join(sorted(broken))


def test_every_page_and_picture_is_reached_from_the_readme():
    reached, waiting = set(), [README]
    while waiting:
        path = waiting.pop()
        if path in PAGES and path not in reached:
            waiting += [target for target, _ in links(path)]
        reached.add(path)
    wanted = {*PAGES, *(ROOT / "docs").rglob("*.png")}
    assert sorted(path.name for path in wanted - reached) == []


def test_every_page_that_the_source_the_examples_or_the_deployment_name_exists():
    named = {
        (file.relative_to(ROOT).as_posix(), page, anchor)
        for folder in ("daemon", "config", "deploy")
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
        for page, anchor in re.findall(
            r"(?<![\w/])(docs/[\w./-]*\w)(?:#([\w-]+))?", file.read_text("utf-8", errors="replace")
        )
    }
    assert named
    broken = [name for name in sorted(named) if not resolves(ROOT / name[1], name[2])]
    assert broken == []

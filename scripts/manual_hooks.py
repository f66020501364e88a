"""MkDocs's hooks for the manual, which a browser reads from the disk."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any


def on_post_build(config: Any) -> None:
    """Turn the search index into a script: a page on the disk may load one, but not fetch JSON."""
    site = Path(config.site_dir)
    index = site / "search/search_index.json"
    # The entry of a whole page repeats those of its sections.
    sections = [one for one in json.loads(index.read_bytes())["docs"] if "#" in one["location"]]
    (site / "search/sections.js").write_text(f"var SECTIONS = {json.dumps(sections)};\n", "utf-8")
    index.unlink()
    # They list a site's addresses, and this one has none.
    for sitemap in site.glob("sitemap.xml*"):
        sitemap.unlink()

"""Bring a translation catalogue up to date: `python -m tools.messages es`."""

from __future__ import annotations

import ast
import json
import sys
from typing import Any

from . import ROOT
from .package import plugin_files


def messages() -> list[str]:
    """The text of every call of `tr`, `later` or `_` in the plugin."""
    sources = ((ROOT / file).read_text("utf-8") for file in plugin_files() if file.suffix == ".py")
    calls = (
        node
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
    )
    texts = (call.args[0] for call in calls if getattr(call.func, "id", "") in ("tr", "later", "_"))
    return sorted({str(text.value) for text in texts if isinstance(text, ast.Constant)})


if __name__ == "__main__":
    path = ROOT / "i18n" / f"{sys.argv[1]}.json"
    catalogue: dict[str, Any] = (
        json.loads(path.read_text("utf-8")) if path.exists() else {"about": "", "messages": {}}
    )
    catalogue["messages"] = {text: catalogue["messages"].get(text, "") for text in messages()}
    path.write_text(json.dumps(catalogue, ensure_ascii=False, indent=1) + "\n", "utf-8")
    print(f"{path.name}: {list(catalogue['messages'].values()).count('')} messages to translate")

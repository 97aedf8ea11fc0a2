"""Every message can be translated, and the Spanish catalogue is whole."""

import json
from string import Formatter

from tools import ROOT
from tools.messages import messages

SPANISH = json.loads((ROOT / "i18n" / "es.json").read_text(encoding="utf-8"))


def placeholders(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name}


def test_spanish_has_every_message_and_no_other():
    assert SPANISH["messages"].keys() == set(messages())
    assert all(SPANISH["messages"].values())
    assert "machine" in SPANISH["about"].lower()


def test_translations_keep_their_placeholders():
    for english, spanish in SPANISH["messages"].items():
        assert placeholders(english) == placeholders(spanish), english


def test_spanish_has_every_help_page():
    english, spanish = (
        {page.name for page in (ROOT / "resources" / "help" / code).iterdir()}
        for code in ("en", "es")
    )
    assert english == spanish

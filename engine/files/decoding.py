"""The encoding of a text file, and its text."""

from __future__ import annotations

import codecs
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ..contract.errors import InputError
from ..contract.text import later, tr
from .opened import Opened

CHUNK = 1 << 22
PADDING = "\ufeff\x1a\0"  # what old programs leave before and after the text
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def codec_named(name: str) -> str | None:
    """Python's name for a text encoding, also from a bare Windows code page such as 1252."""
    for spelling in (name.strip(), f"cp{name.strip()}"):
        try:
            b"    ".decode(spelling, "ignore")
            return codecs.lookup(spelling).name.replace("utf-8-sig", "utf-8")
        except (LookupError, ValueError):
            continue
    return None


def checked_encoding(name: str) -> str:
    codec = codec_named(name) if name else ""
    if codec is None:
        message = later("“{encoding}” is not a known encoding. Use a name such as utf-8 or cp1252.")
        raise InputError(tr(message, encoding=name))
    return codec


def evident_encoding(head: bytes) -> str:
    """From a byte-order mark, or from the zero in every other byte of UTF-16; else empty."""
    for mark, name in MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return "" if even == odd else "utf-16-be" if even else "utf-16-le"


def first_text(file: Opened) -> str:
    """How a file starts, well enough to tell its format."""
    head = file.head()
    return head.decode(evident_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def encoding_of(file: Opened, declared: str = "") -> str:
    encoding = evident_encoding(file.head()) or file.encoding or declared
    if not encoding and file.fallback_encoding and _first_bad_line(file, "utf-8"):
        return file.fallback_encoding
    return encoding or "utf-8"


@contextmanager
def text_of(file: Opened, encoding: str) -> Iterator[IO[str]]:
    try:
        with file.path.open(encoding=encoding) as text:
            yield text
    except UnicodeError as error:
        raise not_in(file, encoding, _first_bad_line(file, encoding)) from error


def chunks_of(file: Opened, encoding: str) -> Iterator[str]:
    with text_of(file, encoding) as text:
        chunk = text.read(CHUNK).lstrip(PADDING + " \t\n")
        while following := text.read(CHUNK):
            yield chunk
            chunk = following
        yield chunk.rstrip(PADDING + " \t\n")


def count_words(file: Opened, encoding: str, *words: str) -> Counter[str]:
    """How often each occurs, which tells a text format's size long before it can be parsed."""
    counts: Counter[str] = Counter()
    before = ""
    for chunk in chunks_of(file, encoding):
        for word in words:
            across = before[1 - len(word) :] + chunk[: len(word) - 1] if len(word) > 1 else ""
            counts[word] += chunk.count(word) + across.count(word)
        before = chunk
    return counts


def not_in(file: Opened, encoding: str, line: int = 0) -> InputError:
    message = later("{path} is not in {encoding}. Save it as UTF-8, or name its encoding.")
    sentences = [tr(message, path=file.shown, encoding=encoding)]
    if line:
        sentences.append(tr("The first such text is on line {line}.", line=line))
    if encoding == "utf-8":
        sentences.append(tr("For western European text from Windows, use --encoding cp1252."))
    return InputError(" ".join(sentences))


def _first_bad_line(file: Opened, encoding: str) -> int:
    """0 where all of it can be decoded."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with file.path.open("rb") as stream:
        try:
            while data := stream.read(CHUNK):
                line += decoder.decode(data).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return 0

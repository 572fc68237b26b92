"""Text that is not Unicode. Its code page can only be guessed, unless the file declares it."""

from __future__ import annotations

import contextlib
import re

_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
_SIGNS = "°µ±²³×–—‘’“”…§€\u00a0"
# Accents stand singly or in pairs among plain letters, and keep their word's case.
_WESTERN = re.compile(r"[A-ZÀ-ÖØ-Þß]+|[A-ZÀ-ÖØ-Þ]?[a-zß-öø-ÿœ]*")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")


def decoded(content: bytes, has_names: bool) -> tuple[str, str]:
    """The text, and what to tell the user if the guess could have garbled something that matters."""
    if declared := _DECLARED.match(content):
        with contextlib.suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode()), ""
    text = content.decode("utf-8", errors="replace")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        return text, f"is UTF-8 but for a damaged character in line {line}"
    page, text = "cp1252", content.decode("cp1252", errors="replace")
    words = _accented(text)
    if not words:
        return text, ""
    if all(_WESTERN.fullmatch(w) and not re.search(r"[^\0-\x7f]{3}", w) for w in words):
        if not has_names:
            return text, ""
    else:
        from charset_normalizer import from_bytes

        lines = [line for line in content.splitlines() if not line.isascii()]
        if guess := from_bytes(b"\n".join(lines[:200]), cp_isolation=_PAGES).best():
            page, text = guess.encoding, content.decode(guess.encoding, errors="replace")
    sample = " ".join((_accented(text) or words)[:3])[:60]
    return text, (
        f"is not UTF-8; the code page {page} is a guess, and gives '{sample}'. "
        "If that is wrong, save the file as UTF-8"
    )


def _accented(text: str) -> list[str]:
    lines = "\n".join(line for line in text.split("\n") if not line.isascii())
    return [w for w in re.split(rf"[\0-@\[-`{{-\x7f{_SIGNS}]+", lines) if not w.isascii()]

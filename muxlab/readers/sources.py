"""From a path to bytes, and from bytes to clean text."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from pathlib import Path
from typing import NamedTuple

from muxlab.base.errors import InputError, quote
from muxlab.base.files import PathLike
from muxlab.readers.limits import MAX_BYTES, check_limit
from muxlab.readers.options import option_hint

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp437", "mac_roman", "cp1253", "cp932", "gbk", "latin-1")
_SYMBOL_IN_PLACE = re.compile(r"[\d(\[] ?°|(?<![^\W\d])π(?![^\W\d])|(?<![^\W\d])[−–](?=[\dπp])")
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("×·⋅∗", "*"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
        **dict.fromkeys("\x85\u2028\u2029", "\n"),
        **dict.fromkeys("⁄÷", "/"),
        **dict.fromkeys("‘’", "'"),
        **dict.fromkeys("⟩〉", ">"),
    }
)
# Short runs keep normalising linear, and the digits before a run belong to a fraction such as 1½.
_NOT_ASCII = re.compile(r"[0-9]{0,9}+[^\x00-\x7f]{1,64}")
# What comes along with text copied from a terminal or from Markdown: colours, and the fence of a code block.
_DECORATIONS = {"\x1b": re.compile(r"\x1b\[[0-9;]*+m"), "```": re.compile(r"^```\w*+ *+$", re.MULTILINE)}
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_FRACTION = re.compile("([0-9]*)([¼-¾⅐-⅞])")

#: UTF-16 without a mark shows in this many bytes: every other one of its digits' bytes is 0.
_HEAD_BYTES = 4096


class Source(NamedTuple):
    """What a file or a paste box held."""

    content: bytes | str
    name: str = ""


def load(path: PathLike) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path must be text or a Path, not {quote(path)}.")
    shown = quote(os.fspath(path), 200)
    try:
        check_limit(Path(path).stat().st_size, MAX_BYTES, "bytes")
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {shown}: {getattr(error, 'strerror', None) or error}.") from error
    return Source(content, Path(path).name)


def unpacked(source: Source) -> Source:
    """The source without gzip's compression, which numpy.savetxt and pandas apply to a name that ends in .gz."""
    check_limit(len(source.content), MAX_BYTES, "bytes")
    if isinstance(source.content, str) or not source.content.startswith(b"\x1f\x8b"):
        return source
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(source.content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("The .gz file is damaged or cut short. Save it again.") from error
    check_limit(len(content), MAX_BYTES, "bytes or more once unpacked")
    return Source(content, source.name)


def text_of(source: Source, encoding: str | None = None) -> str:
    """The source as text with plain line ends, spaces and signs."""
    content = unpacked(source).content
    text = content if isinstance(content, str) else _decode(content, encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\f", "\n").rstrip("\x1a\0")
    text = plain_signs(text)
    for mark, pattern in _DECORATIONS.items():
        text = pattern.sub("", text) if mark in text else text
    if "\0" in text:
        raise InputError("This is a binary file that muxlab does not know. Save it as text, CSV, .npy, .mat or .xlsx.")
    if not text.strip():
        raise InputError("The input is empty. Give at least one number or gate.")
    return text


def plain_signs(text: str) -> str:
    """Typographic signs, spaces and digits as the keyboard's."""
    return text if text.isascii() else _NOT_ASCII.sub(_plain_run, text)


def _plain_run(run: re.Match[str]) -> str:
    # Normalising alone would turn 2² into 22, and 1½ into 11/2.
    text = _SUPERSCRIPT.sub(lambda match: f"^({match[0]})", run[0])
    text = _FRACTION.sub(lambda match: f"({match[1] or 0}+{match[2]})", text)
    return unicodedata.normalize("NFKC", text.translate(_PLAIN)).translate(_PLAIN)


def _decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:_HEAD_BYTES]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding is not None:
            cure = f"Name its encoding, as in {option_hint('encoding', 'cp1252')}."
            raise InputError(f"The file is not text in the encoding {quote(encoding)}. {cure}") from error
    # Digits are the same in every code page. Take the one that makes sense of the other symbols.
    texts = []
    for page in _CODE_PAGES:
        try:
            texts.append(content.decode(page))
        except UnicodeDecodeError:
            continue
    return max(texts, key=lambda text: len(_SYMBOL_IN_PLACE.findall(text[:100_000])))

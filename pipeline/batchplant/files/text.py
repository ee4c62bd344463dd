"""From a path to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from batchplant.errors import InputError
from batchplant.progress import log

MEGABYTE = 1_000_000

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "cp936", "cp949", "cp950", "cp850", "mac_roman",
)  # fmt: skip
# Western text has no long run of accented letters, and no symbol in the middle of a word.
_NOT_WESTERN = re.compile(r"[À-ÖØ-öø-ÿ]{4}|[^\x00-\x7f]{6}|[A-Za-z][£¥¹³¼½¾¿¯ƒ„†‡ˆ‰][a-z]|ƒ.ƒ")


def read_bytes(path: str | Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: must be a file, got a folder")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                # A pipe states no size, so the limit is also applied to what is read.
                if len(content := file.read(limit + 1)) <= limit:
                    return content
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.{_neighbour(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    raise InputError(f"{path}: is larger than the limit of {limit // MEGABYTE:,} MB for this kind of file")


def is_workbook(content: bytes) -> bool:
    """Whether a file starts like an .xlsx workbook, or like an old or locked one."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _neighbour(path: Path) -> str:
    with suppress(OSError):
        if near := get_close_matches(path.name, [other.name for other in path.parent.iterdir()], 1, 0.7):
            return f' Did you mean "{path.with_name(near[0])}"?'
    return ""


def decode(
    content: bytes,
    source: str,
    *,
    encoding: str | None = None,
    expect: Collection[str] = (),
    remedy: str = "Save the file as UTF-8.",
) -> str:
    """Composed Unicode text with LF line ends. Names that we `expect` tell one code page from another."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        if encoding:
            raise InputError(f"{source}, line {line}: is not valid {encoding}. {remedy}") from None
        if _mostly_utf8(content):
            raise InputError(f"{source}, line {line}: mixes UTF-8 with another encoding. {remedy}") from None
        text = _from_code_page(content, f"{source}, line {line}", expect, remedy)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{source}, line {line}: holds binary data, so it is damaged or not a text file")
    if text.startswith("```"):  # copied with its Markdown fence
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return unicodedata.normalize("NFC", text)


def _mostly_utf8(content: bytes) -> bool:
    """Text in a code page forms valid UTF-8 only here and there, by chance."""
    text = content[: 10 * MEGABYTE].decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(content: bytes, place: str, expect: Collection[str], remedy: str) -> str:
    if telling := [name.casefold() for name in expect if not name.isascii()]:
        heads = {page: content[:200_000].decode(page, "replace").casefold() for page in _CODE_PAGES}
        found = {page: sum(name in head for name in telling) for page, head in heads.items()}
        if found[best := max(found, key=found.__getitem__)]:
            with suppress(UnicodeError):
                return content.decode(best)
    with suppress(UnicodeError):
        text = content.decode("cp1252")
        if "\0" in text:
            return text
        if not _NOT_WESTERN.search(text[:MEGABYTE]):
            word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
            message = '%s: not UTF-8, so it is read as Windows-1252, which gives "%s". Is that wrong? %s'
            log.warning(message, place, word and word[0], remedy)
            return text
    raise InputError(f"{place}: is neither UTF-8 nor Western European text. {remedy}")


def listed(values: Sequence[object], most: int = 6) -> str:
    """A user's values for a message, each in quotes, or the first few of them."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, on one line and short."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'

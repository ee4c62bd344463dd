"""Between YAML or JSON text and nested values.

Scalars stay text until a record's field says what they are. So a product named NO or 101 keeps its name, 1e5
is a number wherever one is wanted, and no tag can build an object.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import yaml

from batchplant.errors import InputError
from batchplant.files.text import quoted

Keys = tuple[str | int, ...]

MAX_VALUES = 1_000_000
MAX_DEPTH = 40

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in "str int float bool null map seq merge".split()}  # noqa: SIM905
_NO_COMMAS = "Write numbers with a decimal point and no thousands separators."
_ADVICE = {
    "mapping values are not allowed": 'Check the indentation, and put quotes around text that holds ": ".',
    "',' or": "Check for a missing comma or closing bracket.",
    "expected ':'": 'Write "key: value", with a space after the colon.',
    "end of stream": "Check for a missing closing quote.",
    "cannot start any token": "Put quotes around text that starts with @, % or `.",
    "escape": "Put text with backslashes in single quotes, or use forward slashes.",
    "expected key": "Check the indentation.",
    "expected '-'": "Check the indentation.",
}


def parse_yaml(text: str, source: str) -> tuple[Any, dict[Keys, str]]:
    """The values of a document, and the line of each."""
    text = _as_yaml(text)
    if wrong := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text):
        line = text.count("\n", 0, wrong.start()) + 1
        raise InputError(
            f"{source}, line {line}: holds the control character U+{ord(wrong[0]):04X}. Remove it."
        )
    builder = _Builder(yaml.parse(text, _LOADER), source)
    try:
        return builder.document(), builder.places
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source}: is damaged, or neither YAML nor JSON") from None


def _as_yaml(text: str) -> str:
    """Without what YAML lacks: pasted no-break spaces, and JSON's surrogate pairs and editors' comments."""
    text = text.replace("\u00a0", " ")
    if not text.lstrip().startswith(("{", "//")):
        return text
    pair = r"(?i)(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}"
    text = re.sub(pair, lambda match: json.loads(f'"{match[0]}"'), text)
    return re.sub(r"(?m)^[ \t]*//.*", "", text).rstrip()


def _syntax_error(error: Any, text: str, source: str) -> InputError:
    lines = text.rstrip().split("\n")
    problem, start = error.problem or "", error.context_mark
    line = min(error.problem_mark.line, len(lines) - 1)
    advice = next((advice for sign, advice in _ADVICE.items() if sign in problem), "")
    if start and ("end of stream" in problem or "expected ':'" in problem):
        line = start.line
    elif start and start.line < line and "flow" in (error.context or ""):
        problem += f" for the bracket that opens in line {start.line + 1}"
    if re.match(r" *\t", lines[min(line, len(lines) - 1)]) and not text.lstrip().startswith("{"):
        problem, advice = "the line is indented with a tab", "Indent with spaces."
    return InputError(f"{source}, line {line + 1}: is not valid YAML or JSON: {problem}. {advice}".strip())


class _Builder:
    """Builds values from the parser's events. An alias shares its anchor's value, but counts in full."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.places: dict[Keys, str] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, ())) is not None:
                if data is not None:
                    self.refuse(event, 'a second document starts here. Remove the "---" above it.')
                data = value
        return data

    def refuse(self, event: Any, message: str) -> NoReturn:
        raise InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")

    def value(self, event: Any, keys: Keys) -> Any:
        before = self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(event, f"the alias *{event.anchor} needs a whole &{event.anchor} before it")
            value, size = self.anchors[event.anchor]
            self.add(event, size)
            return value
        self.add(event, 1)
        if event.tag and event.tag not in _PLAIN_TAGS:
            self.refuse(event, f"the tag {quoted(event.tag)} is not supported. Write plain values.")
        if len(keys) > MAX_DEPTH:
            self.refuse(event, f"is nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(keys)
        else:
            value = self.sequence(keys)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def add(self, event: Any, size: int) -> None:
        self.count += size
        if self.count > MAX_VALUES:
            self.refuse(
                event, f"holds more than the limit of {MAX_VALUES:,} values, with aliases written out"
            )

    def sequence(self, keys: Keys) -> list[Any]:
        values: list[Any] = []
        previous, tight, spaced = None, None, False
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.places[(*keys, len(values))] = f"line {event.start_mark.line + 1}"
            values.append(self.value(event, (*keys, len(values))))
            if joined := _joined_number(previous, event):
                tight = tight or joined
            elif previous and previous.end_mark.line == event.start_mark.line:
                spaced = True
            if tight and spaced:  # [1,500, 2,500] is meant as two numbers
                self.refuse(
                    event, f'"{tight}" would be two numbers. {_NO_COMMAS} Put a space after each comma.'
                )
            previous = event
        return values

    def mapping(self, keys: Keys) -> dict[str, Any]:
        values: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        previous = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key, start = self.key(event, keys), next(self.events)
            value = self.value(start, (*keys, key))
            if value is None and (joined := _joined_number(previous, event)):
                self.refuse(event, f'the comma splits "{joined}" in two. {_NO_COMMAS}')
            if value is None and ":" in key and not getattr(event, "style", None):
                self.refuse(event, f"{quoted(key)} needs a space after its colon")
            if key in values:
                self.refuse(event, f"key {quoted(key)} appears twice, first in {self.places[(*keys, key)]}")
            if key == "<<" and not getattr(event, "style", None):
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        self.refuse(event, "<< must be followed by a mapping or its alias")
                    merged = part | merged
            else:
                values[key] = value
                self.places[(*keys, key)] = f"line {event.start_mark.line + 1}"
            previous = start
        return merged | values

    def key(self, event: Any, keys: Keys) -> str:
        key = event.value if isinstance(event, yaml.ScalarEvent) else self.value(event, (*keys, "?"))
        if not isinstance(key, str):
            self.refuse(event, "a key must be a name. Put quotes around a name that holds brackets.")
        if isinstance(event, yaml.ScalarEvent) and event.anchor:
            self.anchors[event.anchor] = key, 1
        return key.strip()


def _joined_number(left: Any, right: Any) -> str | None:
    """The text of two scalars that only a comma separates, when it looks like one number."""
    if not (isinstance(left, yaml.ScalarEvent) and isinstance(right, yaml.ScalarEvent)):
        return None
    end, start = left.end_mark, right.start_mark
    assert end and start
    if left.style or right.style or (end.line, end.column + 1) != (start.line, start.column):
        return None
    text = f"{left.value},{right.value}"
    return text if re.fullmatch(r"[+-]?[0-9][0-9. ]*,[0-9][0-9.eE+-]*", text) else None


def comments(text: str) -> list[str]:
    """The comments of a valid document. One that follows a value comes with the line that it is about."""
    lines = _as_yaml(text).replace("\u2028", "\n").replace("\u2029", "\n").split("\n")
    ends: dict[int, int] = {}
    for token in yaml.scan("\n".join(lines), _LOADER):
        if isinstance(token, yaml.ScalarToken):
            ends |= {line: len(lines[line]) for line in range(token.start_mark.line, token.end_mark.line)}
            ends[token.end_mark.line] = token.end_mark.column
    return [
        re.sub(r"^# ?", "", line.strip())
        for number, line in enumerate(lines)
        if "#" in line[ends.get(number, 0) :]
    ]


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> Any:
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data.isprintable() else '"')


_Dumper.add_representer(str, _Dumper.represent_str)
# Other readers follow YAML 1.2, where these are numbers, so names that look like them get quotes.
_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?$"), list("-+0123456789.")
)


def to_yaml(data: Any, notes: Sequence[str] = ()) -> str:
    """YAML with each innermost mapping or list on one line, below the notes as comments."""
    text = yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    lines = [line for note in notes for line in note.splitlines() or [""]]
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return "".join(f"# {line}".rstrip() + "\n" for line in printable) + text

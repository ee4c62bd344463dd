"""The source files that a stage uses, read from their imports."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
TEMPLATES = "*/*.html"
NEVER_RUN = ("TYPE_CHECKING", "__name__ == '__main__'")
"""The conditions of code that importing a module passes over."""


def source_of_stage(module: str, name: str) -> list[str]:
    """What a stage uses of the package, as paths in the repository."""
    return [f"pipeline/{PACKAGE.name}/{path}" for path in code_of(f"stages/{module}.py", name)]


def code_of(module: str, function: str) -> list[str]:
    """The files that a function needs, relative to the package. A folder stands for all of its modules.

    Args:
        module: The function's file, such as `stages/demand.py`.
        function: Its name. What only other functions of that file import does not count.
    """
    home = PACKAGE / module
    files = list(dict.fromkeys(_imported(_reached_from(function, _parse(home)))))
    for file in files:  # which grows
        files += sorted(_imported_by(file) - set(files))
    used = {home, *files}
    folders = {file.parent for file in used}
    used |= {page.parent for folder in folders for page in folder.glob(TEMPLATES)}
    whole = {folder for folder in folders if _is_used_whole(folder, used)}
    listed = [path for path in used | whole if not whole & set(path.parents)]
    return sorted(path.relative_to(PACKAGE).as_posix() for path in listed)


@cache
def _imported_by(file: Path) -> set[Path]:
    return set(_imported(_parse(file).body))


def _parse(file: Path) -> ast.Module:
    return ast.parse(file.read_bytes())


def _reached_from(function: str, module: ast.Module) -> list[ast.stmt]:
    """The function, and the statements of its module that give the names which it uses."""
    origins: dict[str, ast.stmt] = {}
    for statement in module.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            origins[statement.name] = statement
        elif isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                origins[alias.asname or alias.name] = ast.ImportFrom(statement.module, [alias], 0)
        else:
            origins |= dict.fromkeys(_names(statement, ast.Store), statement)
    reached = [origins[function]]
    for statement in reached:  # which grows
        reached += {origins[name] for name in _names(statement, ast.Load) if name in origins} - set(reached)
    return reached + [statement for statement in module.body if isinstance(statement, ast.Import)]


def _names(statement: ast.stmt, use: type[ast.expr_context]) -> list[str]:
    return [
        node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, use)
    ]


def _imported(nodes: Iterable[ast.AST]) -> Iterator[Path]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (file for alias in node.names if (file := _file_of(alias.name)))
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if file := _file_of(f"{node.module}.{alias.name}") or _file_of(node.module or ""):
                    yield file
        elif isinstance(node, ast.If) and ast.unparse(node.test) in NEVER_RUN:
            yield from _imported(node.orelse)
        elif not isinstance(node, ast.expr):
            yield from _imported(ast.iter_child_nodes(node))


@cache
def _file_of(module: str) -> Path | None:
    package, *parts = module.split(".")
    place = PACKAGE.joinpath(*parts)
    files = (place / "__init__.py", place.with_suffix(".py")) if package == PACKAGE.name else ()
    # By the folder's listing, since some file systems would take the class `Plant` for plant.py.
    return next((file for file in files if file.is_file() and place.stem in _stems(place.parent)), None)


def _stems(folder: Path) -> set[str]:
    return {path.stem for path in folder.iterdir()}


def _is_used_whole(folder: Path, used: set[Path]) -> bool:
    return all(file in used for file in folder.rglob("*.py") if file.name != "__init__.py")

"""No file, and no folder, imports one that imports it back."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def python_imports():
    package = ROOT / "python"
    files = {
        path.relative_to(package).with_suffix("").parts: path
        for path in (package / "shofit").rglob("*.py*")
        if path.suffix in (".py", ".pyi")
    }
    modules = {name[:-1] if name[-1] == "__init__" else name for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*name[: -node.level], *filter(None, (node.module or "").split(".")))
                for alias in node.names:
                    target = (*base, alias.name) if (*base, alias.name) in modules else base
                    yield name[:-1] if name[-1] == "__init__" else name, target


def rust_imports(crate):
    source = ROOT / "rust" / crate / "src"
    files = {
        tuple(
            p for p in path.relative_to(source).with_suffix("").parts if p not in ("mod", "lib")
        ): path
        for path in source.rglob("*.rs")
        if path.stem not in ("tests", "testing", "fixtures")
    }
    for name, path in files.items():
        code = re.sub(
            r"//.*", "", path.read_text("utf-8").partition("#[cfg(test)]\nmod tests {")[0]
        )
        for start, rest in re.findall(r"\b(crate|super|self)::((?:\w+::)*(?:\w+|\{[^}]*\}))", code):
            base = {"crate": (), "super": name[:-1], "self": name}[start]
            *folders, last = rest.split("::", rest.partition("{")[0].count("::"))
            for item in re.findall(r"\w+", last):
                target = (*base, *folders, item)
                while target not in files:
                    target = target[:-1]
                yield (crate, *name), (crate, *target)


@pytest.mark.parametrize(
    "imports",
    [python_imports, lambda: rust_imports("shofit"), lambda: rust_imports("shofit-py")],
    ids=["python", "crate", "bindings"],
)
@pytest.mark.parametrize("depth", [2, 3, None], ids=["folders", "subfolders", "files"])
def test_there_is_no_import_circle(imports, depth):
    edges = {(a[:depth], b[:depth]) for a, b in imports() if a[:depth] != b[:depth]}
    assert len(edges) > 10
    order = graphlib.TopologicalSorter()
    for importer, imported in edges:
        order.add(importer, imported)
    order.prepare()


def test_only_public_modules_stand_at_the_top():
    names = {path.stem for path in (ROOT / "python" / "shofit").glob("*.py")}
    assert names == {"__init__", "__main__", "cantilever", "fisher_g", "response"}

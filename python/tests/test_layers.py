"""The package's folders are its layers, and its modules import each other in no circle."""

import ast
import graphlib
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "ltlcheck"
# Each part imports only from itself and from those before it. The values are the other modules beside the folders.
PARTS = ["_ties", "values", "_world", "_wrappers", "_jobs", "entries"]
ENTRIES = {"__init__", "__main__", "_moved", "sb3"}
# They make automata and rewards, and so are no jobs.
NATIVE_HELPERS = {"translate", "reward_schedule", "main"}

TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
}


def part(module):
    return module.split(".")[0] if "." in module else "entries" if module in ENTRIES else "values"


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports name their module in full"
            yield from (node.module, *(f"{node.module}.{name.name}" for name in node.names))


IMPORTS = {
    module: {name.removeprefix("ltlcheck.") for name in imported(tree) if name.startswith("ltlcheck.")} & TREES.keys()
    for module, tree in TREES.items()
}


def test_a_part_imports_only_from_those_before_it():
    assert {part(module) for module in TREES} == set(PARTS)
    pairs = [(module, used) for module, uses in IMPORTS.items() for used in uses]
    assert pairs and not [pair for pair in pairs if PARTS.index(part(pair[1])) > PARTS.index(part(pair[0]))]


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == TREES.keys()


def test_only_the_jobs_call_the_native_jobs():
    stubs = ast.parse((PACKAGE / "_native.pyi").read_text()).body
    jobs = {node.name for node in stubs if isinstance(node, ast.FunctionDef)} - NATIVE_HELPERS
    callers = {
        part(module)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in jobs and getattr(node.value, "id", None) == "_native"
    }
    assert callers == {"_jobs"}


def test_only_the_callback_imports_stable_baselines():
    heavy = ("stable_baselines3", "sb3_contrib", "torch")
    assert [module for module, tree in TREES.items() if any(name.startswith(heavy) for name in imported(tree))] == [
        "sb3"
    ]

"""Imports run one way, and never in a circle. Those for types and those inside functions count too."""

import ast
from collections import Counter
from functools import cache

import networkx as nx
from support import ROOT

PACKAGES = {
    "driver": "crandall",
    "algorithms": "crandall.algorithms",
    "backends": "crandall.backends",
    "compiler": "crandall.compiler",
    "grammar": "crandall.grammar",
}


@cache
def imports():
    paths = {
        ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]).removesuffix(".__init__"): path
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, path in paths.items():
        graph.add_node(module, folder=path.relative_to(ROOT).parts[0])
        for node in ast.walk(ast.parse(path.read_text())):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                base = getattr(node, "module", None) or alias.name
                if target := next((name for name in (f"{base}.{alias.name}", base) if name in paths), None):
                    graph.add_edge(module, target)
    return graph


def imported_by(*packages):
    return {target for module, target in imports().edges if module.startswith(packages)}


def test_no_circle():
    assert imports().number_of_edges() > 500
    assert [circle for circle in nx.strongly_connected_components(imports()) if len(circle) > 1] == []


def test_each_folder_imports_only_those_below_it():
    rank = {module: list(PACKAGES).index(folder) for module, folder in imports().nodes(data="folder")}
    assert [(module, target) for module, target in imports().edges if rank[target] < rank[module]] == []


def test_the_circuit_knows_neither_routines_nor_formulas():
    known = ("crandall.compiler.circuit", "crandall.compiler.ir", "crandall.grammar")
    assert {target for target in imported_by("crandall.compiler.circuit") if not target.startswith(known)} == set()


def test_the_back_ends_read_only_the_tree():
    assert {
        target for target in imported_by("crandall.backends") if ".arithmetic." in target or ".planning." in target
    } == set()


def test_the_arithmetic_stands_apart_from_the_planner():
    assert {target for target in imported_by("crandall.compiler.arithmetic") if ".planning." in target} == set()


def test_each_class_name_has_one_meaning():
    sources = [path.read_text() for folder in PACKAGES for path in (ROOT / folder).rglob("*.py")]
    names = Counter(
        node.name for source in sources for node in ast.parse(source).body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []

"""No files import each other in a circle, whether at the top, late or only for types."""

import grimp
import networkx


def circles(graph):
    imports = networkx.DiGraph(
        (module, other) for module in graph.modules for other in graph.find_modules_directly_imported_by(module)
    )
    return [sorted(group) for group in networkx.strongly_connected_components(imports) if len(group) > 1]


def test_no_files_import_each_other_in_a_circle():
    assert circles(grimp.build_graph("sced", "network", "curves", "adders", cache_dir=None)) == []


def test_a_late_import_and_one_for_types_both_count(tmp_path, monkeypatch):
    (package := tmp_path / "tangled").mkdir()
    (package / "__init__.py").touch()
    (package / "one.py").write_text("def late():\n    import tangled.two\n")
    (package / "two.py").write_text("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import tangled.one\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert circles(grimp.build_graph("tangled", cache_dir=None)) == [["tangled.one", "tangled.two"]]

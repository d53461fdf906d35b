import ast
import subprocess
import sys

# Each may import only those before it.
LAYERS = [
    *("engine", "compiling", "spec", "ss3", "problem", "loading", "shipped", "batch", "sampling"),
    *("fitting", "report", "experiments", "diagnostics", "posterior", "advice", "assessment"),
    *("commands", "__main__"),
]
# A fit's `figures` and `save` methods are conveniences that draw its report.
UPWARD = {("fitting", "report")}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_depm_stands_alone(root):
    used = {name.split(".")[0] for path in root.glob("depm/**/*.py") for name in imports(path)}
    assert not used & {"stockmodel", "jax"}


def test_imports_go_one_way(root):
    edges = {
        (path.relative_to(root).parts[1].removesuffix(".py"), name.split(".")[1])
        for path in root.glob("stockmodel/**/*.py")
        for name in imports(path)
        if name.startswith("stockmodel.")
    }
    assert {edge for edge in edges if LAYERS.index(edge[1]) > LAYERS.index(edge[0])} == UPWARD


def test_the_engine_reads_and_draws_nothing(root):
    used = {
        name.split(".")[0] for path in root.glob("stockmodel/engine/*.py") for name in imports(path)
    }
    assert not used & {"depm", "pandas", "matplotlib", "pathlib", "pydantic"}


def test_importing_is_light_and_changes_no_setting(root):
    code = (
        "import os, sys; before = dict(os.environ); import depm, stockmodel.commands;"
        "print(os.environ == before, {'jax', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert shown.stdout.strip() == "True set()", shown.stderr

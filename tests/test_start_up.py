import subprocess
import sys


def test_importing_is_light_and_changes_no_setting(root):
    code = (
        "import os, sys; before = dict(os.environ); import depm, stockmodel.commands;"
        "print(os.environ == before, {'jax', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert shown.stdout.strip() == "True set()", shown.stderr

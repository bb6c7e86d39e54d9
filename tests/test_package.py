"""The package as a whole: what it imports, what it compiles, and what a wheel holds."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from server import serve

import teicp_core as tc
from teicp_core.kernels.jit import source_key

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "teicp_core"
LAYERS = [
    *(
        "errors",
        "limits",
        "text",
        "tensors",
        "polynomial",
        "forms",
        "balance",
        "problem",
        "gallery",
        "formats",
        "kernels",
        "methods",
    ),
    *("plugins", "studies", "experiment", "warm_up", "figures", "exports", "lessons"),
    *("ui", "cli", "__main__", "__init__"),
]


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options).stdout


def test_modules_import_only_from_the_layers_above_them():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for top, *inner in ((prefix + alias.name).split(".") for alias in node.names):
                    assert top != "streamlit" or layer == "ui", path
                    assert top != "teicp_core" or LAYERS.index(inner[0]) <= LAYERS.index(layer), path


def test_the_whole_api_loads_neither_streamlit_nor_plotly():
    code = "import sys, teicp_core; early = 'numpy' in sys.modules; from teicp_core import *; "
    assert python(code + "print(early, {'streamlit', 'plotly'} & set(sys.modules))").strip() == "False set()"


def test_a_second_process_compiles_nothing():
    code = """
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    from teicp_core import warm_up
    import teicp_core as tc
    warm_up.compile_all()
    for name in ("horn", "generalized_pair", "chen_qi_table4"):
        tc.basin_map(tc.example(name), resolution=8, t0=None, method=tc.Newton(ncp="min", tol=1))
print(len(compilations.buffer), warm_up.is_cold())
"""
    python("from teicp_core import warm_up; warm_up.compile_all()")
    assert python(code).strip() == "0 False"


def test_the_cache_is_keyed_on_every_kernel_source(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "package")
    keys = [source_key(copy)]
    for name in ("kernels/codes.py", "methods/pencil.py", "ui/session/state.py"):
        with (copy / name).open("a") as file:
            file.write("# changed\n")
        keys.append(source_key(copy))
    assert keys[0] != keys[1] != keys[2] == keys[3]


@pytest.mark.usefixtures("browser")
def test_a_wheel_works_outside_the_checkout(tmp_path, open_page):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    assert str(tmp_path) in python("import teicp_core; print(teicp_core.__file__)", **outside)
    np.save(tmp_path / "a.npy", tc.example("kofidis_regalia").A)
    for words in ("solve a.npy", "basins a.npy -o map.png --resolution 32"):
        command = [sys.executable, "-m", "teicp_core", *words.split()]
        assert b"5 distinct solutions" in subprocess.run(command, capture_output=True, check=True, **outside).stdout
    with serve(**outside) as address:
        # A deep link as a new server's first visit must come with the navigation and the sidebar.
        page = open_page(address + "/solutions")
        page.get_by_text("5 distinct solutions found").wait_for()
        page.get_by_test_id("stSidebar").get_by_text("Weight τ").wait_for()

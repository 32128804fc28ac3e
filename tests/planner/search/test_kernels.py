import subprocess
import sys

CALLEE = """
from millwatch_planner.search.kernels import inlined
@inlined
def scale(): return {}
"""
CALLER = """
import sys
import numpy as np
from callee import scale
from millwatch_planner.search.kernels import kernel, noticing_compilation
from millwatch_planner.search.rng import uniform
@kernel
def draw(rng): return int(scale() * uniform(rng))
with noticing_compilation(lambda: print("compiling")):
    print(draw(np.zeros(1, np.uint64)))
print("compiler" if "numba.np.linalg" in sys.modules else "lean")
"""


def test_kernel_compiles_once_and_again_after_an_edit_to_a_callee(tmp_path):
    """SplitMix64 from the state 0 first gives 0xE220A8397B1DCDAF, which is 0.8833 of 2^64."""
    (tmp_path / "caller.py").write_text(CALLER)

    def run(scale):
        (tmp_path / "callee.py").write_text(CALLEE.format(scale))
        return subprocess.check_output(
            [sys.executable, "caller.py"], cwd=tmp_path, text=True
        ).split()

    assert run(100) == ["compiling", "88", "compiler"]
    assert run(100) == ["88", "lean"], "check _LeanCache with this numba, and list the version"
    assert run(10_000) == ["compiling", "8833", "compiler"]

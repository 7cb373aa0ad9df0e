import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

INIT = """
from safe_sage_core.compiling.stale_cache import discard_if_stale
discard_if_stale(__file__)
"""
CALLEE = """
from safe_sage_core.compiling.decorators import kernel
from made.sizes import SCALE
@kernel
def gap():
    return {} * SCALE
"""
CALLER = """
from safe_sage_core.compiling.decorators import kernel
from made.callee import gap
@kernel
def twice():
    return 2 * gap()
print(twice(), sum(twice.stats.cache_hits.values()))
"""


@pytest.mark.parametrize("place", ["beside the source", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_a_caller_is_recompiled_when_only_what_it_uses_changes(tmp_path, monkeypatch, place):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    package = tmp_path / "made"
    (package / "inner").mkdir(parents=True)
    (package / "__init__.py").write_text(INIT)
    (package / "inner/caller.py").write_text(CALLER)
    if place.isupper():
        monkeypatch.setenv(place, str(tmp_path / "volume"))
    if place == "XDG_CACHE_HOME":  # as in an install that cannot be written to, even by root
        for folder in (package, package / "inner"):
            (folder / "__pycache__").touch()

    def value_and_hits(gap, scale):
        (package / "callee.py").write_text(CALLEE.format(gap))
        (package / "sizes.py").write_text(f"SCALE = (\n    {scale}\n)\n")
        command = [sys.executable, "-B", "-c", "import made.inner.caller"]
        return " ".join(subprocess.check_output(command, cwd=tmp_path, text=True).split())

    runs = [value_and_hits(*values) for values in ((1, 1), (1, 1), (2, 1), (2, 3))]
    assert runs == ["2 0", "2 1", "4 0", "12 0"]
    assert bool(list(package.rglob("*.nbi"))) != place.isupper()

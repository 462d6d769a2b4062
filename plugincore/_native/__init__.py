"""The compiled modules. Each is built once per instruction set, and one set is chosen here.

``PLUGINCORE_SIMD=baseline`` in the environment chooses the portable build on any processor.
"""

import os
from pathlib import Path

try:
    from plugincore._native.cpu import has_avx2
except ModuleNotFoundError:
    raise ImportError(
        "plugincore's native core is not built; install the package with pip, and do not run "
        "Python from inside an unbuilt checkout"
    ) from None

_HERE = Path(__file__).parent
_RUNNABLE = ["avx2", "baseline"] if has_avx2() else ["baseline"]
AVAILABLE = [name for name in _RUNNABLE if (_HERE / name).is_dir()]
SIMD = os.environ.get("PLUGINCORE_SIMD") or next(iter(AVAILABLE), "baseline")
if SIMD not in AVAILABLE:
    raise ImportError(f"plugincore has no {SIMD!r} build here; set PLUGINCORE_SIMD to {AVAILABLE}")

__path__.append(str(_HERE / SIMD))

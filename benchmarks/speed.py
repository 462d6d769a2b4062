"""Runs every speed benchmark, or those named, on one thread: speed.py [core] [effects] ..."""

import importlib
import subprocess
import sys
from pathlib import Path

from effects_speed import report_live
from live_blocks import report_lateness
from threadpoolctl import threadpool_limits
from timing import fastest, report


def report_start_up() -> None:
    def seconds(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return fastest(lambda: subprocess.run(command, check=True, capture_output=True))

    host = seconds("-c", "import pedalboard")
    print(f"import pedalboard: {host:.2f} s")
    print(f"import plugincore: {seconds('-c', 'import plugincore'):.2f} s")
    effect = seconds("-c", "from plugincore import VocalRemover")
    print(f"from plugincore import VocalRemover: {effect:.2f} s")
    print(f"plugincore --help: {seconds('-m', 'plugincore', '--help'):.2f} s")


def main() -> None:
    found = sorted(Path(__file__).parent.glob("*_speed.py"))
    topics = sys.argv[1:] or [path.stem.removesuffix("_speed") for path in found]
    modules = [importlib.import_module(f"{topic}_speed") for topic in topics]
    with threadpool_limits(1):
        print("| Ours | Peer | Times as fast | Goal |\n|---|---|---|---|")
        for module in modules:
            report(module.rows())
        if "effects" in topics:
            print()
            report_live()
            print()
            report_lateness()
            print()
            report_start_up()


if __name__ == "__main__":
    main()

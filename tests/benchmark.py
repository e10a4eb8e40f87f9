"""Times whole runs of geoadj, and of GNU Gama and LINZ SNAP where they are on PATH, and prints the ratios.

    python tests/benchmark.py [peers] [scale] [shapes] [start]

It takes about five minutes and 5 GB, needs a Unix, and is no part of the test run.
"""

import compileall
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geoadj

GEOADJ = [sys.executable, "-m", "geoadj"]
LIBRARIES = "click, numpy, orjson, yaml, scipy.linalg, scipy.sparse.csgraph, scipy.special"


def timed(command, repeats=1, done=0, **more):
    """The least time in seconds, and the peak memory in GB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **more)
        _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) != done:
            raise SystemExit(f"{' '.join(command)} failed")
        runs.append((time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9))
    return min(runs)


def aside(code):
    """Big data stays in a process of its own: a child's peak memory starts from that of its parent."""
    setup = f"import sys; sys.path.insert(0, {str(Path(__file__).resolve().parent)!r}); from large_nets import *\n"
    return subprocess.run(
        [sys.executable, "-c", setup + code], check=True, capture_output=True, text=True
    ).stdout.strip()


def ours(label, net, *options, repeats=1):
    aside(f"open('net.txt', 'w').write({net})")
    seconds, memory = timed([*GEOADJ, "solve", "net.txt", *options, "-o", "out.json"], repeats)
    figures = aside(
        "import json; r = json.load(open('out.json')); n = sum(o['redundancy'] for o in r['observations'])\n"
        "print(f\"{r['method']}, mean error {r['mean_error']:.4f}, redundancy {r['redundancy']}, its numbers {n:.4f}\")"
    )
    print(f"{label:<34}{seconds:7.2f} s {memory:5.2f} GB  {figures}", flush=True)
    return seconds


def find_snap():
    """Ubuntu's package manager is called snap too, so the file is looked into before it is run."""
    path = shutil.which("snap")
    return shutil.which("runsnap") or (path if path and b"reorder_stations" in Path(path).read_bytes() else None)


def peers():
    gama, snap = shutil.which("gama-local"), find_snap()
    for side in (10, 32, 64, 100):
        own = ours(f"mesh of {side**2:,}, Gama's XML", f"mesh({side}).gama()", repeats=3)
        if gama and side < 100:
            command = [gama, "net.txt", "--algorithm", "envelope", "--cov-band", "0", "--xml", "gama.xml"]
            seconds, memory = timed(command)
            found = float(re.search(r"<aposteriori>(.*?)<", Path("gama.xml").read_text())[1]) / 10
            print(
                f"{'  GNU Gama':<34}{seconds:7.2f} s {memory:5.2f} GB  mean error {found:.4f}, "
                f"ratio {seconds / own:.2f}"
            )
        if snap:
            aside(f"for name, text in mesh({side}).snap().items(): open(name, 'w').write(text)")
            Path("net.lst").unlink(missing_ok=True)  # SNAP exits with 1 whatever happens, so its listing is the proof
            seconds, memory = timed([snap, "net.snp"], done=1, env=os.environ | {"COORDSYSDEF": "coordsys.def"})
            found = float(re.findall(r"Standard error of unit weight:?\s*([\d.]+)", Path("net.lst").read_text())[-1])
            print(
                f"{'  LINZ SNAP':<34}{seconds:7.2f} s {memory:5.2f} GB  mean error {found:.4f}, "
                f"ratio {seconds / own:.2f}"
            )
    for name, path in (("gama-local", gama), ("snap", snap)):
        if not path:
            print(f"{name} is not on PATH")


def scale():
    for label, net, *options in (
        ("mixed mesh", "mesh({}).yaml()"),
        ("triangulation", "mesh({}, every=0, distances=False).yaml()", "--method", "correlates"),
        ("levelling", "mesh({}).levelling()"),
        ("levelling", "mesh({}).levelling()", "--method", "correlates"),
    ):
        small, large = (ours(f"{label} of {side**2:,}", net.format(side), *options) for side in (100, 317))
        print(f"  ratio {large / small:.1f}")


def shapes():
    for label, net in (
        ("chain of 10,000", "mesh(2, 5000, every=0)"),
        ("2,916 traverse loops", "traverse_loops(55)"),
        ("3 stations with 2,000 targets", "hub(2000)"),
        ("mesh of 10,000 with 60 holes", "with_holes(mesh(100), 60)"),
    ):
        for method in ("auto", "correlates"):
            ours(label, f"{net}.yaml()", "--method", method)


def start():
    Path("net.txt").write_bytes(subprocess.run([*GEOADJ, "example", "hanover"], check=True, capture_output=True).stdout)
    threads = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as geoadj sets it
    imports = timed([sys.executable, "-c", f"import {LIBRARIES}"], 15, env=threads)[0]
    solving = timed([*GEOADJ, "solve", "net.txt", "-o", "out.json"], 15)[0]
    print(f"five stations {solving:.3f} s, importing {LIBRARIES} {imports:.3f} s, ratio {solving / imports:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, scale, shapes, start)}
    compileall.compile_dir(Path(geoadj.__file__).parent, quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            parts[name]()

"""Times whole runs of geoadj, and of DynAdjust, GNU Gama and LINZ SNAP where they are on PATH, and prints the ratios.

    python tests/benchmark.py [dynadjust] [peers] [scale] [national] [shapes] [tunnels] [vectors] [start] [FILE ...]

A FILE, such as one with many suspects, is timed against the Hanover sample. With no argument every part is run, which
takes about ten minutes and 6 GB. It needs a Unix, and is no part of the test run.
"""

import compileall
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geoadj

GEOADJ = [sys.executable, "-m", "geoadj"]
LIBRARIES = "click, numpy, orjson, yaml, scipy.linalg, scipy.sparse.csgraph, scipy.special"
VERDICTS = (0, 3)  # the exit codes of a run that ends with its result, passed or not
ROUNDS = 3  # in which geoadj and DynAdjust take turns, so that both meet the same load; each counts with its best
SAME_MEAN_ERROR = 2e-4  # both are rounded to four decimals, and the peer's input is rounded anew


class Cost(NamedTuple):
    seconds: float
    memory: float  # GB
    mean_error: float


def timed(command, repeats=1, done=(0,), **more):
    """The least time in seconds, and the peak memory in GB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **more)
        _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) not in done:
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
    """The time and memory of solving a net, which stays in net.txt with its result in out.json."""
    aside(f"open('net.txt', 'w').write({net})")
    seconds, memory = timed([*GEOADJ, "solve", "net.txt", *options, "-o", "out.json"], repeats)
    return shown(label, seconds, memory, "out.json")


def shown(label, seconds, memory, result):
    figures = aside(f"print(figures({result!r}))")
    print(f"{label:<34}{seconds:7.2f} s {memory:5.2f} GB  {figures}", flush=True)
    return Cost(seconds, memory, float(re.search(r"mean error ([\d.]+)", figures)[1]))


def dynadjust_once():
    """In phases with blocks of 150 stations. It imports anew each time, or it would start from its last result."""
    times, memories = zip(
        timed(["dnaimport", "-n", "net", "net.stn", "net.msr"]),
        timed(["dnasegment", "net", "--min-inner-stns", "150", "--max-block-stns", "150"]),
        timed(["dnaadjust", "net", "--phased", "--output-adj-msr"]),
        strict=True,
    )
    return sum(times), max(memories)


def dynadjust():
    methods = ("auto", "correlates")
    runs = {one: partial(timed, [*GEOADJ, "solve", "net.txt", "--method", one, "-o", f"{one}.json"]) for one in methods}
    runs["check"] = partial(timed, [*GEOADJ, "check", "net.txt", "-o", "out.json"], done=VERDICTS)
    aside("open('net.txt', 'w').write(mesh(100).yaml())")
    if not (missing := [name for name in ("dnaimport", "dnasegment", "dnaadjust") if not shutil.which(name)]):
        aside("for name, text in mesh(100).dynadjust().items(): open(name, 'w').write(text)")
        runs["DynAdjust"] = dynadjust_once
    rounds = [{name: run() for name, run in runs.items()} for _ in range(ROUNDS)]
    best = {name: min(one[name] for one in rounds) for name in runs}

    own = {method: shown("mesh of 10,000, YAML", *best[method], f"{method}.json") for method in methods}
    seconds, memory = best["check"]
    print(f"{'  check':<34}{seconds:7.2f} s {memory:5.2f} GB  {seconds / own['correlates'].seconds:.2f} of correlates")
    if missing:
        print(f"{missing[0]} is not on PATH")
        return
    seconds, memory = best["DynAdjust"]
    found = float(aside("print(dynadjust_mean_error(open('net.phased.adj').read()))"))
    ratios = ", ".join(f"{seconds / cost.seconds:.2f} to {method}" for method, cost in own.items())
    print(f"{'  DynAdjust':<34}{seconds:7.2f} s {memory:5.2f} GB  mean error {found:.4f}, ratio {ratios}")
    if abs(found - own["auto"].mean_error) > SAME_MEAN_ERROR:
        raise SystemExit("DynAdjust's mean error is not geoadj's, so the two did not solve the same net")


def find_snap():
    """Ubuntu's package manager is called snap too, so the file is looked into before it is run."""
    path = shutil.which("snap")
    return shutil.which("runsnap") or (path if path and b"reorder_stations" in Path(path).read_bytes() else None)


def peers():
    gama, snap = shutil.which("gama-local"), find_snap()
    for side in (10, 32, 64, 100):
        own = ours(f"mesh of {side**2:,}, Gama's XML", f"mesh({side}).gama()", repeats=3).seconds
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
            seconds, memory = timed([snap, "net.snp"], done=(1,), env=os.environ | {"COORDSYSDEF": "coordsys.def"})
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
        print(f"  ratio {large.seconds / small.seconds:.1f}")


def national():
    small, large = (ours(f"mixed mesh of {side**2:,}", f"mesh({side}).yaml()") for side in (317, 575))
    print(f"  ratio {large.seconds / small.seconds:.1f}")


def tunnels():
    for stations in (120, 1200):
        elements, correlates = (
            ours(f"tunnel of {stations:,}", f"tunnel({stations}).yaml()", "--method", method, repeats=3)
            for method in ("elements", "correlates")
        )
        seconds, memory = correlates.seconds / elements.seconds, correlates.memory / elements.memory
        print(f"  ratio {seconds:.1f} in time, {memory:.1f} in memory")


def vectors():
    mixed = ours("mixed mesh of 10,000", "mesh(100).yaml()", repeats=3)
    gnss = ours("GNSS net of 10,000", "mesh(100).vectors()", repeats=3)
    print(f"  ratio {gnss.seconds / mixed.seconds:.1f}")


def shapes():
    for label, net in (
        ("chain of 10,000", "mesh(2, 5000, every=0)"),
        ("2,916 traverse loops", "traverse_loops(55)"),
        ("3 stations with 2,000 targets", "hub(2000)"),
        ("mesh of 10,000 with 60 holes", "with_holes(mesh(100), 60)"),
    ):
        for method in ("auto", "correlates"):
            ours(label, f"{net}.yaml()", "--method", method)


def hanover():
    """The time of the sample with five stations."""
    Path("net.txt").write_bytes(subprocess.run([*GEOADJ, "example", "hanover"], check=True, capture_output=True).stdout)
    return timed([*GEOADJ, "solve", "net.txt", "-o", "out.json"], 15)[0]


def against_hanover(path):
    seconds, memory = timed([*GEOADJ, "solve", str(path), "-o", "out.json"], 5, done=VERDICTS)
    print(f"{path.name:<34}{seconds:7.2f} s {memory:5.2f} GB  ratio {seconds / hanover():.1f} to the Hanover sample")


def start():
    threads = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as geoadj sets it
    imports = timed([sys.executable, "-c", f"import {LIBRARIES}"], 15, env=threads)[0]
    solving = hanover()
    print(f"five stations {solving:.3f} s, importing {LIBRARIES} {imports:.3f} s, ratio {solving / imports:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (dynadjust, peers, scale, national, shapes, tunnels, vectors, start)}
    files = {name: partial(against_hanover, Path(name).resolve()) for name in sys.argv[1:] if name not in parts}
    for name in [name for name in files if not Path(name).is_file()]:
        raise SystemExit(f"{name} is neither a file nor one of {', '.join(parts)}")
    os.environ.pop("OPENBLAS_NUM_THREADS", None)  # each program chooses its own threads
    compileall.compile_dir(Path(geoadj.__file__).parent, quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            (parts | files)[name]()

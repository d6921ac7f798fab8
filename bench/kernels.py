"""The distance and Gram kernels on one thread, beside NumPy's OpenBLAS and their pure-Go twins.

Both compute in float64. Ours are timed by `go test -bench`, at the level that the
library would choose; set ATLASLEARN_SIMD and OPENBLAS_CORETYPE to compare at another.
"""

import os
import re
import subprocess
import timeit
from pathlib import Path

import harness

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

TARGET = 0.7
# The use of each kernel, and its shape m x k x n.
PRODUCTS = [
    ("neighbour screen", "Mul", "96x51x32"),
    ("distances, D = 9", "Mul", "256x10x256"),
    ("distances, D = 30", "Mul", "256x31x5000"),
    ("inner products, D = 30", "MulT", "256x30x2000"),
    ("inner products, D = 2,000", "MulT", "500x2000x500"),
    ("chart moments", "TMulAdd", "15x500x15"),
    ("chart moments", "TMulAdd", "21x2000x50"),
    ("chart moments", "TMulAdd", "180x2000x180"),
    ("symmetric Gram", "TMulAddLower", "180x2000x180"),
    ("symmetric Gram", "TMulAddLower", "5000x256x5000"),
    ("square product", "Mul", "1000x1000x1000"),
]
OTHERS = [
    ("distances to centres", "SqDistColumns", "1x9x256"),
    ("distances to centres", "SqDistColumns", "1x30x2000"),
    ("exponentials", "Exp", "5000"),
    ("a chart's point", "Mul", "1x21x30"),
    ("a chart's Jacobian", "Mul", "5x21x30"),
    ("a chart's metric", "MulT", "5x30x5"),
    ("blended projectors", "TMulAdd", "30x25x30"),
]


def go_rates(cases, seconds, repeats, level=None):
    """Return the level in use, and the best GFLOPS of each (kernel, shape) there."""

    def run(*flags):
        command = ["go", "test", "./internal/simd", "-run=^$", "-cpu=1", *flags]
        root = Path(__file__).resolve().parents[1]
        return subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout

    levels = ["go", *re.findall(r"Peak/FMA/(\w+)", run("-bench=Peak", "-benchtime=1x"))]
    level = level or os.environ.get("ATLASLEARN_SIMD")
    level = level if level in levels else levels[-1]
    pattern = "|".join(f"^Benchmark{kernel}$/^{shape}$/^{level}$" for kernel, shape in cases)
    output = run(f"-bench={pattern}", f"-benchtime={seconds}s", f"-count={repeats}")
    rates = {}
    for kernel, shape, rate in re.findall(r"Benchmark(\w+)/(\w+)/.*\s([\d.]+) GFLOPS", output):
        rates[kernel, shape] = max(rates.get((kernel, shape), 0.0), float(rate))
    return level, rates


def numpy_rate(kernel, shape, seconds, repeats):
    m, k, n = map(int, shape.split("x"))
    rng = np.random.default_rng(0)
    a = rng.random((k, m)).T if kernel.startswith("T") else rng.random((m, k))
    b = rng.random((n, k)).T if kernel == "MulT" else rng.random((k, n))
    operations, c = 2 * m * k * n, np.zeros((m, n))
    if kernel == "TMulAddLower":
        from scipy.linalg.blas import dsyrk  # NumPy's own call would also mirror the triangle

        operations //= 2
        timer = timeit.Timer(lambda: dsyrk(1.0, a, beta=1.0, c=c.T, overwrite_c=True))
    else:
        timer = timeit.Timer(lambda: np.matmul(a, b, out=c))
    calls = max(1, int(seconds / timer.timeit(1)))
    return operations * calls / min(timer.repeat(repeats, calls)) / 1e9


def main():
    args = harness.arguments(__doc__)
    effort = (0.01, 1) if args.quick else (0.2, 3)
    products = PRODUCTS[:2] + PRODUCTS[-3:-2] if args.quick else PRODUCTS
    level, rates = go_rates([("Peak", "FMA")] + [case[1:] for case in products + OTHERS], *effort)
    _, twins = go_rates([case[1:] for case in products + OTHERS], effort[0], 1, "go")
    peak = rates.get(("Peak", "FMA"))
    print(f"\nkernels, level {level} (1 thread)" + (f"; peak {peak:.1f} GFLOPS" if peak else ""))
    line = "| {:<26} | {:<26} | {:>6} | {:>7} | {:>9} | {:>8} | {:<22} |".format
    print(
        "\n"
        + line("use", "kernel", "GFLOPS", "of peak", "over twin", "OpenBLAS", "ours over OpenBLAS")
    )
    print(line(*("-" * width for width in (26, 26, 6, 7, 9, 8, 22))))
    for case in products + OTHERS:
        use, kernel, shape = case
        ours, peer = rates[kernel, shape], ["", ""]
        if case in products:
            theirs = numpy_rate(kernel, shape, *effort)
            peer = [f"{theirs:.1f}", f"{ours / theirs:.2f}x (target {TARGET}x)"]
        share = f"{ours / peak:.0%}" if peak else ""
        gain = f"{ours / twins[kernel, shape]:.1f}x"
        print(line(use, f"{kernel} {shape}", f"{ours:.1f}", share, gain, *peer), flush=True)


if __name__ == "__main__":
    main()

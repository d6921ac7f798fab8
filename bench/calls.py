"""The cost of crossing into the engine: a small call, a large input, and Ctrl-C."""

import os
import signal
import threading
import time

import numpy as np

import atlaslearn as al
import harness
import shapes

args = harness.arguments(__doc__)
calls, rows = (1_000, 100_000) if args.quick else (20_000, 1_000_000)

sphere, x = al.Sphere(2), np.array([1.0, 2.0, 2.0])
sphere.project(x)
ours = harness.measure(lambda: [sphere.project(x) for _ in range(calls)], repeats=3)
peer = harness.measure(lambda: [x / np.linalg.norm(x) for _ in range(calls)], repeats=3)
harness.heading(f"projecting one point onto a sphere, {calls:,} times", 1)
harness.row("atlaslearn", ours, f"{1e6 * ours.seconds / calls:.0f} us a call")
harness.row("NumPy", peer, f"{1e6 * peer.seconds / calls:.0f} us a call", ours=ours)

harness.heading(f"reading {rows:,} x 30 values for in_domain", args.threads)
sphere = al.Sphere(30)
for dtype, order in ("float64", "C"), ("float64", "F"), ("float32", "C"):
    xi = np.full((rows, 30), 0.01, dtype, order)
    run = harness.measure(lambda xi=xi: sphere.in_domain(0, xi, n_threads=args.threads))
    harness.row(f"{dtype}, order {order}", run, f"input: {xi.nbytes / 1e6:.0f} MB")

X = shapes.sphere(rows, 5, ambient=50, noise=0.01)
delays = []
for after in np.linspace(0.05, 0.3 if args.quick else 2, 6):
    timer = threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT])
    start = time.perf_counter()
    try:
        timer.start()
        while True:
            al.learn(X, n_threads=args.threads, progress=False)
    except KeyboardInterrupt:
        delays.append(time.perf_counter() - start - after)
print(f"\nCtrl-C during learn on {rows:,} x 50 was answered within {1e3 * max(delays):.0f} ms")

"""Whatever happens beneath it, the Python process carries on."""

import subprocess
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import atlaslearn as al
import shapes
from subprocesses import run_python

FAULTS_PRELUDE = """
from atlaslearn._call import call
from atlaslearn._library import library

library().ffi.cdef('''
    atl_status atl_fault_panic(const char *, atl_result *, atl_progress *, atl_error *);
    atl_status atl_fault_dawdle(atl_handle, const char *, atl_result *,
                                atl_progress *, atl_error *);
''')
X = shapes.sphere(600)
A = al.learn(X, 2, 6)

def dawdle(milliseconds=10**7, **options):
    return A._call("atl_fault_dawdle", milliseconds=milliseconds, **options)
"""


@pytest.fixture(scope="module")
def run_with_faults(tmp_path_factory):
    """Runs a script on a build of the library that has exports which misbehave."""
    shared = tmp_path_factory.mktemp("faults") / "libatlaslearn.so"
    builder = Path(__file__).parents[3] / "build/library.sh"
    subprocess.run([builder, shared, "-tags", "faults"], check=True)
    return lambda script: run_python(
        FAULTS_PRELUDE + textwrap.dedent(script), ATLASLEARN_LIBRARY=str(shared)
    )


def test_a_panic_is_an_exception(run_with_faults):
    output = run_with_faults("""
        before = A.project(X)
        for workers in False, True:
            try:
                call("atl_fault_panic", workers=workers)
            except al.EngineError as error:
                print(error)
        assert (A.project(X) == before).all()
    """)
    assert output.count("nil pointer dereference") == 2


def test_repeated_ctrl_c_stops_the_call(run_with_faults):
    output = run_with_faults("""
        def press(times):
            for _ in range(times):
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.001)

        def interrupt_calls_only(number, frame):
            if frame.f_globals["__name__"].startswith("atlaslearn"):
                raise KeyboardInterrupt

        signal.signal(signal.SIGINT, interrupt_calls_only)
        for times in [1, 40] * 4:
            presser = threading.Timer(0.2, press, [times])
            presser.start()
            try:
                dawdle()
            except KeyboardInterrupt:
                print("stopped")
            presser.join()
        print(dawdle(1).info["dim"])  # no stopped call still holds the handle's lock
    """)
    assert output.split() == ["stopped"] * 8 + ["2"]


def test_a_free_during_another_threads_call(run_with_faults):
    output = run_with_faults("""
        import gc
        from concurrent.futures import ThreadPoolExecutor
        from atlaslearn._call import _running

        running = ThreadPoolExecutor().submit(dawdle, 500)
        # This thread runs while the other is in the engine, so the GIL is released.
        while not any(state.done for *_, state, _ in list(_running.values())):
            time.sleep(0.001)
        A.close()
        gc.collect()
        print(running.result().info["n_charts"])
    """)
    assert output.split() == ["6"]


def test_a_bar_appears_only_when_it_is_wanted(run_with_faults):
    output = run_with_faults("""
        import contextlib, io

        al._progress._BAR_AFTER_SECONDS = 0.25

        class Terminal(io.StringIO):
            def isatty(self):
                return True

        for stream, progress, milliseconds in [
            (io.StringIO(), True, 200), (Terminal(), None, 400),
            (Terminal(), False, 400), (Terminal(), None, 1), (io.StringIO(), None, 400),
        ]:
            with contextlib.redirect_stderr(stream):
                dawdle(milliseconds, progress=progress)
            print("dawdling" in stream.getvalue())
    """)
    assert output.split() == ["True", "True", "False", "False", "False"]


def test_a_freed_handle_is_an_error_and_results_outlive_it():
    X = shapes.sphere(600)
    atlas = al.learn(X, 2, 6)
    view = atlas.project(X)[::2]
    expected = view.copy()
    atlas.close()
    atlas.close()
    with pytest.raises(ValueError, match="has been freed"):
        atlas.project(X)
    al.learn(X, 2, 6).project(-X)
    np.testing.assert_array_equal(view, expected)


def test_eight_threads_share_an_atlas():
    X = shapes.sphere(600)
    atlas = al.learn(X, 2, 6)

    def work(k):
        return atlas.retract(X[k::40], 0.3 * X[k - 1]), atlas.distance(X[k], X[:3])

    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(work, range(40)))
    np.testing.assert_equal(together, [work(k) for k in range(40)])


def test_fork_works_before_the_engine_starts_and_gives_advice_after():
    output = run_python("""
        def in_child(work):
            if (pid := os.fork()) == 0:
                try:
                    print(work(), flush=True)
                except al.EngineError as error:
                    print(error, flush=True)
                raise SystemExit  # runs the finalizers, which must stay out of Go
            assert os.waitpid(pid, 0)[1] == 0

        X = shapes.sphere(600)
        in_child(lambda: al.learn(X, 2, 6).n_charts)
        A = al.learn(X, 2, 6)
        kept = A.project(X)
        in_child(lambda: A.project(X))
        assert (A.project(X) == kept).all()
    """)
    before, after = output.splitlines()
    assert before == "6"
    assert "get_context('spawn')" in after


def test_spawn_and_joblib_workers():
    run_python("""
        import multiprocessing, joblib

        X = shapes.sphere(600)
        A, halves = al.learn(X, 2, 6), np.split(X, 2)
        with multiprocessing.get_context("spawn").Pool(2) as pool:
            assert (np.vstack(pool.map(A.project, halves)) == A.project(X)).all()
        parts = joblib.Parallel(2)(joblib.delayed(A.project)(half) for half in halves)
        assert (np.vstack(parts) == A.project(X)).all()
    """)


def test_memory_is_flat_over_100_000_calls():
    growth = run_python("""
        X = shapes.sphere(600)
        A = al.learn(X, 2, 6)

        def rounds(n):
            for _ in range(n):
                sphere = al.Sphere(2)
                for x in X[:8]:
                    A.locate(x)
                    sphere.project(X[:40])
                try:
                    A.project(X[0, :2])
                except ValueError:
                    pass
            return resident()

        start = rounds(1_000)
        print(rounds(5_600) - start)
    """)
    assert float(growth) < 4


@pytest.mark.parametrize(("dtype", "order"), [("f8", "C"), ("f8", "F"), ("f4", "C")])
def test_a_million_rows_are_not_copied(dtype, order):
    growth = run_python(f"""
        X = np.ones((1_000_000, 30), "{dtype}", "{order}")
        X[-1, -1] = np.nan  # the engine reads every row, and returns nothing
        sphere, before = al.Sphere(29), resident("VmHWM")
        try:
            sphere.in_domain(0, X[:, 1:])
        except ValueError as error:
            assert "row 999999, column 28" in str(error), error
            print(resident("VmHWM") - before)
    """)
    assert float(growth) < 30  # a copy would take 110 or 220


@pytest.mark.parametrize(
    ("room", "outcome"), [(600, "ulimit"), (920, "64"), (1230, "ulimit"), (1420, "64")]
)
def test_a_limit_on_address_space_works_or_gives_advice(room, outcome):
    output = run_python(
        f"""
        import resource

        X = shapes.klein(5_000)
        limit = int(resident("VmSize") + {room}) << 20
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            print(al.learn(X, 2, 64, n_threads=2).n_charts)
        except al.EngineError as error:
            print(error)
    """,
        GOMAXPROCS="2",
    )
    assert output.lstrip("`").startswith(outcome)


def test_importing_loads_nothing_heavy():
    output = run_python("""
        import sys
        print(*{"cffi", "tqdm", "scipy", "pandas", "matplotlib", "anndata"} & set(sys.modules))
    """)
    assert output.strip() == ""

"""Saving, loading, and files that are not what they should be."""

import copy
import errno
import hashlib
import pickle
import signal

import numpy as np
import pyarrow as pa
import pytest

import atlaslearn as al
import shapes
from subprocesses import run_python

X = shapes.sphere(600)


@pytest.fixture(scope="module")
def atlas():
    return al.learn(X, 2, 6)


def test_every_way_round_gives_the_same_model(atlas, tmp_path):
    path, data = tmp_path / "größe model", atlas.to_bytes()
    atlas.save(path)
    assert path.read_bytes() == data
    for twin in (
        al.load(path),
        al.from_bytes(data),
        al.from_bytes(np.frombuffer(data, np.uint8)),
        pickle.loads(pickle.dumps(atlas)),
        copy.copy(atlas),
        copy.deepcopy(atlas),
    ):
        assert type(twin) is type(atlas)
        assert twin.to_bytes() == data
        np.testing.assert_array_equal(twin.project(X), atlas.project(X))


def test_pyarrow_reads_it_and_the_checksum_is_as_documented(atlas):
    data = atlas.to_bytes()
    table = pa.ipc.open_file(data).read_all()
    table.validate(full=True)
    assert table.num_rows == 1
    assert table.schema.metadata[b"atlaslearn.format"] == b"1"
    assert pa.ipc.open_stream(data[8:]).read_all().equals(table)
    checksum = table.schema.metadata[b"atlaslearn.sha256"]
    assert hashlib.sha256(data.replace(checksum, b"0" * 64)).hexdigest() == checksum.decode()


def test_bad_files_are_named(atlas, tmp_path):
    data, path = atlas.to_bytes(), tmp_path / "model"
    middle = len(data) // 2
    for content, words in (
        (b"", "not an atlaslearn model"),
        (pickle.dumps(atlas), "not an atlaslearn model"),
        (data[:middle], "cut short"),
        (data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :], "checksum"),
    ):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=f"model: .*{words}"):
            al.load(path)
    with pa.ipc.new_file(path, pa.schema({"x": pa.int8()})):
        pass
    with pytest.raises(ValueError, match="not an atlaslearn model"):
        al.load(path)
    with pytest.raises(FileNotFoundError, match="absent"):
        al.load(tmp_path / "absent")
    with pytest.raises(FileNotFoundError, match="absent"):
        atlas.save(tmp_path / "absent" / "model")
    with pytest.raises(TypeError, match="use load for a path"):
        al.from_bytes(str(path))


def test_a_huge_damaged_file_is_refused_without_reading_it_in(atlas, tmp_path):
    data, path = atlas.to_bytes(), tmp_path / "model"
    with path.open("wb") as file:
        file.write(data[: len(data) // 2])
        file.seek(400 << 20)
        file.write(data[len(data) // 2 :])
    script = f"""
        try:
            al.load({str(path)!r})
        except ValueError as error:
            assert "checksum" in str(error)
            print(resident("VmHWM"))
    """
    assert float(run_python(script)) < 150


@pytest.mark.parametrize("killed", [False, True])
def test_a_save_that_fails_midway_leaves_the_old_file(atlas, tmp_path, killed):
    path = tmp_path / "model"
    atlas.save(path)
    # A limit on file size fails the write as a full disk does, and sends a signal.
    script = f"""
        import ctypes, resource
        other = al.learn(shapes.sphere(600), 2, 8)
        if {killed}:
            ctypes.CDLL(None).signal(signal.SIGXFSZ, 0)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            other.save({str(path)!r})
        except OSError as error:
            print(error.errno)
    """
    output = run_python(script, status=-signal.SIGXFSZ if killed else 0)
    assert path.read_bytes() == atlas.to_bytes()
    if not killed:
        assert int(output) == errno.EFBIG
        assert list(tmp_path.iterdir()) == [path]

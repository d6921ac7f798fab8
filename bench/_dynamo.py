"""dynamo's pins keep it in an environment of its own, which DYNAMO_PYTHON names."""

import importlib.util
import os
import sys


def load():
    """Return dynamo, first restarting the benchmark in its environment if need be."""
    if not importlib.util.find_spec("dynamo"):
        python = os.environ.pop("DYNAMO_PYTHON", None)
        if python:
            os.execv(python, [python, *sys.argv])
        print("skipped: needs dynamo; set DYNAMO_PYTHON to an interpreter that has it")
        sys.exit(0)
    dynamo = importlib.import_module("dynamo")
    dynamo.dynamo_logger.main_silence()
    return dynamo

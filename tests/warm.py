"""`batchplant` and `dvc` commands that start at once, since the libraries and kernels are loaded already.

A server loads them, and forks for each command. The child gets the command's arguments, folder, environment
and streams, and ends as any process does. On other systems than Linux the installed commands are used.
"""

import atexit
import gc
import json
import os
import runpy
import select
import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

LIBRARIES = (
    "dvc.cli", "dvc.cli.parser", "dvc.repo.reproduce", "jinja2", "lightgbm", "openpyxl", "optuna", "pandas",
    "pyarrow.parquet", "scipy.stats", "sklearn.ensemble", "sklearn.svm", "xgboost",
    "batchplant.api.optimization", "batchplant.cli.app", "batchplant.stages.surrogate",
)  # fmt: skip
CLIENT = """#!{python} -IS
import json, os, socket, sys
with socket.socket(socket.AF_UNIX) as server:
    server.connect({address!r})
    socket.send_fds(server, [b" "], [0, 1, 2])
    server.sendall(json.dumps([sys.argv, os.getcwd(), dict(os.environ)]).encode() + b"\\n")
    sys.exit(server.recv(1)[0])
"""


@cache
def commands_folder():
    """The folder of the two commands. The first call starts their server, which ends with this process."""
    if sys.platform != "linux":
        return Path(sys.executable).parent
    scratch = tempfile.TemporaryDirectory()
    folder = Path(scratch.name)
    for name in ("batchplant", "dvc"):
        (folder / name).write_text(CLIENT.format(python=sys.executable, address=str(folder / "socket")))
        (folder / name).chmod(0o755)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # a fork keeps no others
    server = subprocess.Popen(
        [sys.executable, "-m", "tests.warm", folder / "socket"],
        cwd=Path(__file__).parent.parent,
        env=os.environ | one_thread,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    atexit.register(lambda: (server.communicate(), scratch.cleanup()))
    assert server.stdout.readline() == b"ready\n"
    return folder


def run_command(name, *words, cwd=None, warm=True):
    """Run `batchplant` or `dvc`, and the commands that it starts in turn. Returns the completed process."""
    folders = [commands_folder()] if warm else []
    path = os.pathsep.join(map(str, [*folders, Path(sys.executable).parent, os.environ["PATH"]]))
    command = [shutil.which(name, path=path), *map(str, words)]
    environment = os.environ | {"DVC_NO_ANALYTICS": "1", "PATH": path}
    return subprocess.run(
        command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8"
    )


def load_kernels():
    """A tiny search compiles nearly all of them, or loads them from the cache."""
    from batchplant.files.params import load_settings
    from batchplant.search.loop import Loop
    from tests.simulated import replicated, uncertain_plant

    settings = {"budget": 12, "slow": {"rounds": 1}, "train": {"trees": 0, "backend": "sklearn"}}
    Loop(replicated(uncertain_plant()), load_settings(settings)).run()


def _serve(address):
    """Returns a command's arguments in the child that is to run it, and None when the tests have ended."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        print("ready", flush=True)
        while listener in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as client:
                if os.fork() == 0:
                    return _take_over(client)
    return None


def _take_over(client):
    if command := os.fork():
        client.sendall(bytes([os.waitstatus_to_exitcode(os.waitpid(command, 0)[1]) % 256]))
        os._exit(0)
    for number, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(stream, number)
        os.close(stream)
    arguments, folder, environment = json.loads(client.makefile("rb").readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    return arguments


if __name__ == "__main__":
    from batchplant.cli import collect_garbage_seldom

    collect_garbage_seldom()
    for name in LIBRARIES:
        import_module(name)
    load_kernels()
    gc.freeze()
    if arguments := _serve(sys.argv[1]):
        sys.argv = arguments
        runpy.run_module(Path(arguments[0]).name, run_name="__main__")

"""A process with the libraries and kernels loaded. Forking it spares a test's server 4 s."""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile


class Forked:
    """Runs `python WORDS`. It answers as `subprocess.Popen` does, as far as `Server` asks."""

    def __init__(self, words, cwd, env):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.loaded"])
        self._process = process = context.Process(target=_run, args=(words, cwd, env))
        process.start()
        self.pid, self.terminate, self.kill = process.pid, process.terminate, process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("python", timeout)

    def send_signal(self, number):
        os.kill(self.pid, number)


def _run(words, cwd, env):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    tempfile.tempdir = None
    match words:
        case "-c", code, *arguments:
            sys.argv = ["-c", *arguments]
            exec(code, {"__name__": "__main__"})
        case script, *_:
            sys.argv = words
            runpy.run_path(script, run_name="__main__")

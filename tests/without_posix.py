"""Run a script with what Windows lacks hidden from mrip: python -P tests/without_posix.py SCRIPT

Libraries have their own ways there, so they keep it all.
"""

import builtins
import runpy
import subprocess
import sys
import warnings
from types import SimpleNamespace

MODULES = {"fcntl", "resource", "pwd", "grp", "termios", "tty", "pty", "syslog", "readline", "ray"}
NAMES = {
    "os": """fchdir fchmod fchown chown fork forkpty register_at_fork killpg setsid setpgid getpgid getuid
        geteuid getgid uname nice mkfifo pread pwrite sysconf sched_getaffinity set_blocking posix_spawn wait
        posix_spawnp wait4 statvfs getloadavg O_PATH O_NONBLOCK O_DIRECTORY O_NOFOLLOW O_CLOEXEC WNOHANG""",
    "signal": "SIGKILL SIGHUP SIGCHLD SIGPIPE SIGALRM SIGSTOP alarm setitimer pthread_kill pthread_sigmask",
    # There these take only sockets.
    "select": "select poll epoll",
    "selectors": "DefaultSelector",
}
usual_import, usual_start = builtins.__import__, subprocess.Popen.__init__


def lacking_import(name, scope=None, *arguments, **options):
    module = usual_import(name, scope, *arguments, **options)
    if not (scope or {}).get("__name__", "").startswith("mrip"):
        return module
    if name in MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}")
    if name in NAMES:
        return SimpleNamespace(**{k: v for k, v in vars(module).items() if k not in NAMES[name].split()})
    return module


def lacking_start(self, *arguments, **options):
    assert not {"pass_fds", "preexec_fn", "start_new_session"} & options.keys()
    usual_start(self, *arguments, **options)


if __name__ == "__main__":
    builtins.__import__, subprocess.Popen.__init__ = lacking_import, lacking_start
    # There a file without a stated encoding is not read as UTF-8.
    warnings.filterwarnings("error", category=EncodingWarning, module="mrip")
    sys.argv = sys.argv[1:]
    runpy.run_path(sys.argv[0], run_name="__main__")

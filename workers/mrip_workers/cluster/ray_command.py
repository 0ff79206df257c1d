"""Ray's own command, `ray ARGUMENTS`, ended with all that it has started when its standard input closes."""

import os
import sys
from importlib.metadata import entry_points
from threading import Thread

from mrip_workers.cluster import process_tree


def _exit_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    processes = process_tree.descendants()
    process_tree.take_leave(processes)
    process_tree.kill(processes)
    os._exit(0)


if __name__ == "__main__":
    Thread(target=_exit_with_the_parent, daemon=True).start()
    entry_points(group="console_scripts")["ray"].load()()

"""Runs a command and writes its exit code, seconds and peak memory to a file.

Usage: launch.py REPORT SECONDS ADDRESS_SPACE COMMAND...

A child's peak memory starts at that of its parent, so the parent must be as small as this.
"""

import os
import resource
import signal
import sys
import time


def main() -> None:
    report, seconds, address_space, *command = sys.argv[1:]
    if cap := int(address_space):
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    began = time.perf_counter()
    child = os.posix_spawnp(command[0], command, os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(seconds))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    elapsed = time.perf_counter() - began
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(report, "w") as file:
        print(os.waitstatus_to_exitcode(status), elapsed, peak, file=file)


if __name__ == "__main__":
    main()

"""A program that prints a result from a run on disk, and kills itself at its k-th event.

An event is a call of the step or of `back`, or a piece of a file that is being written.
"""

import os
import signal
import sys

import numpy as np
from runs import drift, gather

from rund_bitgen import Trajectory
from rund_bitgen._trajectory.disk import carries, files

STEPS = 40


def main(directory, fatal):
    os.environ.update(EVENTS="", FATAL=str(fatal))  # where they are no part of the program

    def event(kind):
        os.environ["EVENTS"] += f" {kind}"
        if os.environ["EVENTS"].count(" ") == int(os.environ["FATAL"]):
            os.write(1, kind.encode())
            os.kill(os.getpid(), signal.SIGKILL)

    def pieces(path, contents, *rest, replace=files.replace, **options):
        replace(path, (event("write") or piece for piece in contents), *rest, **options)

    files.replace, carries.SECONDS_BETWEEN_SAVES, carries.WORK_PER_SAVE = pieces, 0, 0
    run = Trajectory(
        lambda *given: event("step") or drift(*given),
        np.zeros(2000),
        1,
        STEPS,
        checkpoints=6,
        directory=directory,
    )
    total = run.sweep(lambda *given: event("back") or gather(*given), run.end)
    return total, os.environ["EVENTS"].split()


if __name__ == "__main__":
    print(main(sys.argv[1], int(sys.argv[2]))[0].tobytes().hex())

"""The twin of weftbench's pool case: mpiexec -n 2 python3 -m mpi4py.futures pool.py pool OUTSTANDING..."""
import statistics
import sys
import time

from mpi4py.futures import MPIPoolExecutor

BATCH_SECONDS, WARM_SECONDS, TIMED_SECONDS = 0.02, 0.15, 0.5


def echo(item):
    return item


def batch(executor, outstanding, repetitions):
    start = time.perf_counter()
    for _ in range(repetitions):
        futures = [executor.submit(echo, item) for item in range(outstanding)]
        results = [future.result() for future in futures]
        assert results[-1] == outstanding - 1
    return time.perf_counter() - start


def seconds(executor, outstanding):
    """For each repetition in the median batch, as timing.h has it."""
    repetitions, spent = 1, 0
    while spent < WARM_SECONDS:
        last = batch(executor, outstanding, repetitions)
        if last < BATCH_SECONDS:
            repetitions *= 2
        else:
            spent += last
    batches = []
    while len(batches) < 3 or sum(batches) < TIMED_SECONDS:
        batches.append(batch(executor, outstanding, repetitions))
    return statistics.median(batches) / repetitions


if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        for row in map(int, sys.argv[2:]):
            print(sys.argv[1], row, row / seconds(pool, row) / 1000, "k/s", flush=True)

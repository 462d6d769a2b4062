"""What this processor can run. Always compiled for the baseline."""

cdef extern from "cpu.h":
    bint pc_cpu_has_avx2()


def has_avx2():
    return pc_cpu_has_avx2()

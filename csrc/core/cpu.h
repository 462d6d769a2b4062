/* Whether the AVX2 + FMA build can run here. Only GCC and Clang on x86-64 make that build. */
#ifndef PC_CPU_H
#define PC_CPU_H

static inline int pc_cpu_has_avx2(void)
{
#if defined(__GNUC__) && defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}

#endif

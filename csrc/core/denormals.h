/* Decaying filters end in denormal numbers, which many processors handle a hundred times slower.
 *
 * The mode belongs to the calling thread, so whoever turns them off restores it before returning.
 */
#ifndef PC_DENORMALS_H
#define PC_DENORMALS_H

#include <stdint.h>

#if defined(__SSE2__) || defined(_M_X64)
#include <xmmintrin.h>

static inline void pc_denormals_restore(uint64_t mode) { _mm_setcsr((unsigned)mode); }

static inline uint64_t pc_denormals_off(void)
{
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040); /* flush results to zero, and read operands as zero */
    return mode;
}

#elif defined(__aarch64__) && defined(__GNUC__)

static inline void pc_denormals_restore(uint64_t mode)
{
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
}

static inline uint64_t pc_denormals_off(void)
{
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    pc_denormals_restore(mode | 1u << 24);
    return mode;
}

#else

static inline void pc_denormals_restore(uint64_t mode) { (void)mode; }
static inline uint64_t pc_denormals_off(void) { return 0; }

#endif
#endif

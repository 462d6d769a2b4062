/* Sample n goes to lane n % PC_LANES of row n / PC_LANES. Each lane is then an FFT of its own,
 * and all of them run together, in place, with no shuffles. One last step joins the lanes: it
 * turns each by its delay, transposes a square of rows, and takes a PC_LANES-point DFT. That step
 * fetches rows through a table, which undoes their digit-reversed order at no cost.
 */
#include "fft.h"

#include "butterflies.h"
#include "vector.h"

#define MOST_PASSES 32

struct pc_fft {
    int rows;
    bool wide; /* false for sizes that do not fill a square: these use the first lane alone */
    int radices[MOST_PASSES + 1]; /* ends with 0 */
    float *twiddles;              /* for each pass in turn, as (re, im) */
    point *lane_turns;
    int *row_of_bin;
    point *work;
};

struct pc_rfft {
    int half;
    pc_fft *complex_plan;
    float *cosines, *sines;
    float *re, *im;
};

static int next_radix(int size)
{
    return size % 5 == 0 ? 5 : size % 3 == 0 ? 3 : size % 4 == 0 ? 4 : size % 2 == 0 ? 2 : 0;
}

bool pc_fft_supports(int size)
{
    while (size > 1 && next_radix(size))
        size /= next_radix(size);
    return size == 1;
}

static void plan_passes(pc_fft *plan)
{
    float *twiddle = plan->twiddles;
    int *radix = plan->radices;
    for (int span = plan->rows; span > 1; span /= *radix++) {
        *radix = next_radix(span);
        for (int offset = 0; offset < span / *radix; offset++)
            for (int leg = 1; leg < *radix; leg++) {
                *twiddle++ = (float)cos(2 * PC_PI * offset * leg / span);
                *twiddle++ = (float)-sin(2 * PC_PI * offset * leg / span);
            }
    }
}

static void plan_join(pc_fft *plan, int size)
{
    for (int bin = 0; bin < plan->rows; bin++) {
        int digits = bin, span = plan->rows;
        for (const int *radix = plan->radices; *radix; digits /= *radix++) {
            span /= *radix;
            plan->row_of_bin[bin] += digits % *radix * span;
        }
        float re[PC_LANES], im[PC_LANES];
        for (int lane = 0; lane < PC_LANES; lane++) {
            re[lane] = (float)cos(2 * PC_PI * bin * lane / size);
            im[lane] = (float)-sin(2 * PC_PI * bin * lane / size);
        }
        plan->lane_turns[bin] = (point){pc_load(re), pc_load(im)};
    }
}

pc_fft *pc_fft_create(pc_arena *arena, int size)
{
    arena->failed |= !pc_fft_supports(size);
    pc_fft *plan = pc_arena_table(arena, 1, sizeof *plan);
    if (!plan)
        return NULL;
    plan->wide = size % PC_LANES == 0 && size >= PC_LANES * PC_LANES;
    plan->rows = plan->wide ? size / PC_LANES : size;
    plan->twiddles = pc_table(arena, 2 * (size_t)plan->rows);
    plan->lane_turns = pc_arena_table(arena, plan->rows, sizeof(point));
    plan->row_of_bin = pc_arena_table(arena, plan->rows, sizeof(int));
    plan->work = pc_arena_table(arena, plan->rows, sizeof(point));
    if (arena->failed)
        return NULL;
    plan_passes(plan);
    plan_join(plan, size);
    return plan;
}

/* Decimation in frequency: splits every run of `span` rows into `radix` shorter transforms. */
PC_ALWAYS_INLINE void pass(point *work, int rows, int span, const float *__restrict twiddle,
                           int radix)
{
    const int stride = span / radix;
    for (point *run = work; run < work + rows; run += span)
        for (int offset = 0; offset < stride; offset++) {
            point x[5];
            for (int leg = 0; leg < radix; leg++)
                x[leg] = run[offset + leg * stride];
            dft(x, radix);
            run[offset] = x[0];
            const float *turn = twiddle + 2 * (radix - 1) * offset;
            for (int leg = 1; leg < radix; leg++, turn += 2)
                run[offset + leg * stride] = offset ? turned(x[leg], turn[0], turn[1]) : x[leg];
        }
}

static void transform_lanes(pc_fft *plan)
{
    const float *twiddle = plan->twiddles;
    int span = plan->rows;
    for (const int *radix = plan->radices; *radix; span /= *radix++) {
        switch (*radix) {
        case 2: pass(plan->work, plan->rows, span, twiddle, 2); break;
        case 3: pass(plan->work, plan->rows, span, twiddle, 3); break;
        case 4: pass(plan->work, plan->rows, span, twiddle, 4); break;
        case 5: pass(plan->work, plan->rows, span, twiddle, 5); break;
        }
        twiddle += 2 * (span - span / *radix);
    }
}

static void join_lanes(const pc_fft *plan, pc_out out_re, pc_out out_im)
{
    const int rows = plan->rows;
    for (int next = 0; next < rows; next += PC_LANES) {
        int first = next + PC_LANES <= rows ? next : rows - PC_LANES; /* the last may overlap */
        pc_lanes re[PC_LANES], im[PC_LANES];
        for (int i = 0; i < PC_LANES; i++) {
            point row = plan->work[plan->row_of_bin[first + i]], turn = plan->lane_turns[first + i];
            re[i] = row.re * turn.re - row.im * turn.im;
            im[i] = row.re * turn.im + row.im * turn.re;
        }
        pc_transpose(re);
        pc_transpose(im);
        point x[8];
        for (int i = 0; i < PC_LANES; i++)
            x[i] = (point){re[i], im[i]};
        dft(x, PC_LANES);
        for (int i = 0; i < PC_LANES; i++) {
            pc_store(out_re + first + i * rows, x[i].re);
            pc_store(out_im + first + i * rows, x[i].im);
        }
    }
}

void pc_fft_forward(pc_fft *plan, const float *re, const float *im, float *out_re, float *out_im)
{
    point *work = plan->work;
    const int rows = plan->rows;
    if (plan->wide) {
        for (int row = 0; row < rows; row++)
            work[row] = (point){pc_load(re + row * PC_LANES), pc_load(im + row * PC_LANES)};
        transform_lanes(plan);
        join_lanes(plan, out_re, out_im);
        return;
    }
    for (int row = 0; row < rows; row++)
        work[row] = (point){(pc_lanes){re[row]}, (pc_lanes){im[row]}};
    transform_lanes(plan);
    for (int bin = 0; bin < rows; bin++) {
        memcpy(out_re + bin, &work[plan->row_of_bin[bin]].re, sizeof(float));
        memcpy(out_im + bin, &work[plan->row_of_bin[bin]].im, sizeof(float));
    }
}

void pc_fft_inverse(pc_fft *plan, const float *re, const float *im, float *out_re, float *out_im)
{
    pc_fft_forward(plan, im, re, out_im, out_re);
}

/* A real transform is a complex one of half the size, with the odd samples as imaginary parts. */
pc_rfft *pc_rfft_create(pc_arena *arena, int size)
{
    arena->failed |= size % 2 != 0;
    pc_fft *complex_plan = pc_fft_create(arena, size / 2);
    pc_rfft *plan = pc_arena_table(arena, 1, sizeof *plan);
    if (!plan)
        return NULL;
    plan->half = size / 2;
    plan->complex_plan = complex_plan;
    plan->cosines = pc_table(arena, plan->half);
    plan->sines = pc_table(arena, plan->half);
    plan->re = pc_table(arena, plan->half);
    plan->im = pc_table(arena, plan->half);
    if (arena->failed)
        return NULL;
    for (int bin = 0; bin < plan->half; bin++) {
        plan->cosines[bin] = (float)cos(2 * PC_PI * bin / size);
        plan->sines[bin] = (float)sin(2 * PC_PI * bin / size);
    }
    return plan;
}

PC_ALWAYS_INLINE pc_lanes reversed(pc_lanes x)
{
#if PC_LANES == 8
    return PC_SHUFFLE(x, x, 7, 6, 5, 4, 3, 2, 1, 0);
#elif PC_LANES == 4
    return PC_SHUFFLE(x, x, 3, 2, 1, 0);
#else
    return x;
#endif
}

/* Converts between the real and the half-size spectrum, for all bins but the two ends. Bins k and
 * half - k depend only on each other. `sign` is 1 toward the real spectrum and -1 back. */
PC_ALWAYS_INLINE void untangle(const pc_rfft *plan, pc_in re, pc_in im, pc_out out_re,
                               pc_out out_im, float sign, float scale)
{
    const int half = plan->half;
    const float *cosines = plan->cosines, *sines = plan->sines;
    int low = 1;
    for (; low + PC_LANES - 1 <= half / 2; low += PC_LANES) {
        int high = half - low - (PC_LANES - 1);
        point bin = {pc_load(re + low), pc_load(im + low)};
        point mirror = {reversed(pc_load(re + high)), -reversed(pc_load(im + high))};
        point even = scaled(plus(bin, mirror), scale), odd = scaled(minus(bin, mirror), scale);
        pc_lanes cosine = sign * pc_load(cosines + low), sine = pc_load(sines + low);
        point turn = {odd.im * cosine - odd.re * sine, -odd.re * cosine - odd.im * sine};
        pc_store(out_re + low, even.re + turn.re);
        pc_store(out_im + low, even.im + turn.im);
        pc_store(out_re + high, reversed(even.re - turn.re));
        pc_store(out_im + high, reversed(turn.im - even.im));
    }
    for (int bin = low; bin <= half - low; bin++) {
        float odd_re = re[bin] - re[half - bin], odd_im = im[bin] + im[half - bin];
        float cosine = sign * cosines[bin], sine = sines[bin];
        out_re[bin] = scale * (re[bin] + re[half - bin] + odd_im * cosine - odd_re * sine);
        out_im[bin] = scale * (im[bin] - im[half - bin] - odd_re * cosine - odd_im * sine);
    }
}

static void deinterleave(pc_in samples, pc_out even, pc_out odd, size_t pairs)
{
    for (size_t i = 0; i < pairs; i++) {
        even[i] = samples[2 * i];
        odd[i] = samples[2 * i + 1];
    }
}

static void interleave(pc_in even, pc_in odd, pc_out samples, size_t pairs)
{
    for (size_t i = 0; i < pairs; i++) {
        samples[2 * i] = even[i];
        samples[2 * i + 1] = odd[i];
    }
}

void pc_rfft_forward(pc_rfft *plan, const float *samples, float *re, float *im)
{
    deinterleave(samples, plan->re, plan->im, plan->half);
    pc_fft_forward(plan->complex_plan, plan->re, plan->im, plan->re, plan->im);
    untangle(plan, plan->re, plan->im, re, im, 1.0f, 0.5f);
    re[0] = plan->re[0] + plan->im[0];
    re[plan->half] = plan->re[0] - plan->im[0];
    im[0] = im[plan->half] = 0.0f;
}

void pc_rfft_inverse(pc_rfft *plan, const float *re, const float *im, float *samples)
{
    untangle(plan, re, im, plan->re, plan->im, -1.0f, 1.0f);
    plan->re[0] = re[0] + re[plan->half];
    plan->im[0] = re[0] - re[plan->half];
    pc_fft_inverse(plan->complex_plan, plan->re, plan->im, plan->re, plan->im);
    interleave(plan->re, plan->im, samples, plan->half);
}

/* Runs a kernel at every level that this processor has, on the same random inputs, and compares what it writes with
 * what the plain C kernel writes. All memory of a trial lies against a guard page. */
#pragma once

#include "dsp/dsp.h"
#include "support.h"

typedef struct Trial {
    const Dsp *dsp;
    TestRandom random;
    int32_t bit_depth;
    int32_t width, height; /* Each pair of the sides asked for comes in turn. */
} Trial;

/* What must be readable around a block. OVERREAD is added on the right. */
typedef struct Margins {
    int32_t before, after;
} Margins;

/* Sides go from `least` to `most`, by doubling if `step` is 0. */
typedef struct SideRange {
    int32_t least, most, step;
} SideRange;

typedef void TrialFunction(Trial *t);

/* `rounds` trials for each size, at each depth that has vector kernels. Skips the test if there is no such level. */
void run_trials(TrialFunction *function, SideRange widths, SideRange heights, int32_t rounds, int32_t most_depth);

int32_t trial_pick(Trial *t, int32_t low, int32_t high);
/* The same, but often one of the two ends. */
int32_t trial_extreme(Trial *t, int32_t low, int32_t high);
/* Bytes that start or end at a guard page, and hold a pattern. */
void *trial_memory(Trial *t, size_t size);
/* Samples in lines of `stride` that are noisy, extreme, smooth or flat. They may all be read and nothing else. */
Source trial_source(Trial *t, int32_t width, int32_t height, Margins margins);
/* A block with such samples. It and all that lies around it is compared after the trial. */
Block trial_block(Trial *t, int32_t width, int32_t height, Margins margins);
/* Adds `lines` lines of `size` bytes, `stride` bytes apart, to what is compared after the trial. */
void trial_compare(Trial *t, const void *start, size_t size, size_t stride, int32_t lines);
/* The same for a value. */
void trial_result(Trial *t, int32_t value);

/* Defines the cmocka test name_agrees from a trial function. */
#define KERNEL_TEST(name, widths, heights, rounds) KERNEL_TEST_TO(NARROW_MAX_DEPTH, name, widths, heights, rounds)
#define KERNEL_TEST_TO(most_depth, name, widths, heights, rounds) \
    static void name##_agrees(void **state)                       \
    {                                                             \
        (void)state;                                              \
        run_trials(name, widths, heights, rounds, most_depth);    \
    }
#define DOUBLING(least, most) ((SideRange){least, most, 0})
#define MULTIPLES(step, most) ((SideRange){step, most, step})
#define NO_MARGINS ((Margins){0, 0})

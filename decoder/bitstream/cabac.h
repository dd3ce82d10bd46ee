/* The arithmetic decoding engine (9.3.4.3) and its context variables (9.3.2.2). */
#pragma once

#include <string.h>

#include "common/arith.h"

/* CTX_x is the first context of element x. */
typedef enum ContextId {
#define CONTEXTS(name, count, ...) CTX_##name, LAST_CTX_##name = CTX_##name + (count)-1,
#include "bitstream/contexts.def"
#undef CONTEXTS
    CONTEXT_COUNT
} ContextId;

typedef struct Context {
    uint16_t fast, slow; /* pStateIdx0 and pStateIdx1 */
    uint16_t fast_shift, slow_shift;
} Context;

/* The data must be followed by this many zero bytes, which is also what reading past its end gives. */
enum { CABAC_PADDING = 4 };

/* ivlOffset and ivlCurrRange stand in the top 9 bits of their words. Below ivlOffset come `spare` bits of lookahead,
 * at least CABAC_PEEK between calls. */
enum { CABAC_SCALE = 64 - 9, CABAC_PEEK = 16 };

/* The count of bins shares a word with `spare`, so that it costs no register and at most one addition a bin. */
enum { CABAC_ONE_BIN = 1 << 8 };

typedef struct Cabac {
    uint64_t value, range;
    int64_t counts; /* `spare` in the low byte, and above it the bins since the engine was started. */
    const uint8_t *data;
    size_t position, size;
} Cabac;

void init_contexts(Context contexts[CONTEXT_COUNT], int32_t init_type, int32_t qp);

ALWAYS_INLINE int32_t cabac_spare(const Cabac *c)
{
    return (int8_t)c->counts;
}

ALWAYS_INLINE void cabac_refill(Cabac *c)
{
    const uint8_t *at = c->data + (c->position < c->size ? c->position : c->size);
    const uint32_t word = (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
    c->value |= (uint64_t)word << (CABAC_SCALE - 32 - cabac_spare(c));
    c->counts += 32;
    c->position += 4;
}

ALWAYS_INLINE void cabac_advance(Cabac *c, int32_t bits, int32_t bins)
{
    c->value <<= bits;
    c->counts += (int64_t)bins * CABAC_ONE_BIN - bits;
    if (UNLIKELY(cabac_spare(c) < CABAC_PEEK))
        cabac_refill(c);
}

/* 9.3.2.5, at byte `position`. False if ivlOffset is 510 or 511. */
static inline MUST_USE bool cabac_start(Cabac *c, const uint8_t *data, size_t size, size_t position)
{
    *c = (Cabac){.range = (uint64_t)510 << CABAC_SCALE, .counts = -9, .data = data, .position = position, .size = size};
    cabac_refill(c);
    return c->value < c->range;
}

/* How many bits the standard's engine has read; past the end of the data if that has run out. */
static inline size_t cabac_bits_read(const Cabac *c)
{
    return 8 * c->position - (size_t)cabac_spare(c);
}

/* How many bins have been decoded since cabac_start. */
static inline uint64_t cabac_bins_read(const Cabac *c)
{
    return (uint64_t)c->counts / CABAC_ONE_BIN;
}

ALWAYS_INLINE uint32_t context_mps(const Context *context)
{
    return (context->slow + 16U * context->fast) >> 14;
}

/* ivlLpsRange, where `quarter` is ivlCurrRange >> 5. */
ALWAYS_INLINE uint32_t context_lps_range(const Context *context, uint32_t quarter)
{
    /* If the likely bin is 1, the exclusive or with all ones mirrors the state. */
    const uint32_t state = context->slow + 16U * context->fast;
    return (quarter * (((state >> 9) ^ -(state >> 14)) & 31) >> 1) + 4;
}

/* 9.3.4.3.2.2 */
ALWAYS_INLINE void context_update(Context *context, uint32_t bin)
{
    const uint32_t fast = context->fast;
    const uint32_t slow = context->slow;
    const uint32_t ones = -bin; /* A mask: the estimates grow only after a 1. */
    context->fast = (uint16_t)(fast - (fast >> context->fast_shift) + ((1023 & ones) >> context->fast_shift));
    context->slow = (uint16_t)(slow - (slow >> context->slow_shift) + ((16383 & ones) >> context->slow_shift));
}

/* 9.3.4.3.2 short of the context's update, without a branch on the outcome. From one range to the next is the longest
 * chain of dependent steps in the parser, so all that needs only the context is kept off it. */
ALWAYS_INLINE bool cabac_decide(Cabac *c, const Context *context)
{
    /* The state stands in the top 15 bits, so that its sign is the likely bin. That bin, spread over a word, mirrors
     * the state into the share of the unlikely one. */
    const int32_t state = (int32_t)((context->slow + 16U * context->fast) << 17);
    /*@ split state < 0; */
    const int32_t likely_ones = state >> 31;
    const uint64_t share = (uint64_t)((uint32_t)(state ^ likely_ones) >> 26) << (CABAC_SCALE - 1);

    /*@ split share; */

    /* ivlLpsRange is 4 and an excess, which is the top 4 bits of the range times the share, rounded down. */
    const uint64_t least = (uint64_t)4 << CABAC_SCALE;
    const uint64_t excess = (c->range >> 60) * share & UINT64_MAX << CABAC_SCALE;
    const uint64_t mps = c->range - least - excess;

    /* A mask that is all ones for the likely bin picks the new range. */
    const uint64_t likely = -(uint64_t)(c->value < mps);
    /*@ split likely; */
    const uint64_t lps = least + excess;
    const uint64_t range = lps ^ ((mps ^ lps) & likely);

    const int32_t shift = __builtin_clzll(range);
    c->value -= mps & ~likely;
    c->range = range << shift;
    cabac_advance(c, shift, 1);
    return (int32_t)likely == likely_ones;
}

/* For a bin that the caller branches on. The processor then guesses the update along with the branch. */
ALWAYS_INLINE bool cabac_decision(Cabac *c, Context *context)
{
    if (cabac_decide(c, context)) {
        context_update(context, 1);
        return true;
    }
    context_update(context, 0);
    return false;
}

/* For a bin that the caller only computes with. */
ALWAYS_INLINE bool cabac_decision_as_number(Cabac *c, Context *context)
{
    const bool bin = cabac_decide(c, context);
    context_update(context, bin);
    return bin;
}

/* 9.3.4.3.4 */
ALWAYS_INLINE bool cabac_bypass(Cabac *c)
{
    const uint64_t half = c->range >> 1;
    const bool bin = c->value >= half;
    c->value -= half & -(uint64_t)bin;
    cabac_advance(c, 1, 1);
    return bin;
}

/* The next CABAC_PEEK bins, high bit first, if they are bypass bins: decoding those is long division. */
ALWAYS_INLINE uint32_t cabac_peek(const Cabac *c)
{
    /* The quotient fits anyway. The cast lets the proof see that. */
    return (uint16_t)((uint32_t)(c->value >> (CABAC_SCALE - CABAC_PEEK)) / (uint32_t)(c->range >> CABAC_SCALE));
}

/* Consumes and returns the first `count` of the bins that cabac_peek gave. */
ALWAYS_INLINE uint32_t cabac_take(Cabac *c, uint32_t peeked, int32_t count)
{
    const uint32_t bins = peeked >> (CABAC_PEEK - count);
    c->value -= bins * (c->range >> count);
    cabac_advance(c, count, count);
    return bins;
}

/* count <= 32 */
ALWAYS_INLINE uint32_t cabac_bypass_bits(Cabac *c, int32_t count)
{
    uint32_t high = 0;
    if (UNLIKELY(count > CABAC_PEEK)) {
        count -= CABAC_PEEK;
        high = cabac_take(c, cabac_peek(c), CABAC_PEEK) << count;
    }
    return high | cabac_take(c, cabac_peek(c), count);
}

/* 9.3.4.3.5, for the bins that must be 1. After it the engine must be started again. */
static inline bool cabac_terminate(const Cabac *c)
{
    return c->value >= c->range - ((uint64_t)2 << CABAC_SCALE);
}

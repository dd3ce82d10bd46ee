/* Where the slice parser takes its bins from, and the binarizations (9.3.3) that it builds on them.
 *
 * The parser is compiled more than once. The plain build inlines the CABAC decoder. The build with OPEN_BINS can also
 * trace, or ask a BinSource to choose each value: every bin call then names the bin that the chosen value needs, and
 * the source writes it. So the syntax exists once, for reading and for writing. */
#pragma once

#include "bitstream/cabac.h"
#include "bitstream/reader.h"
#include "slice/variant.h"

typedef enum ElementId {
#define ELEMENT(name, clause, others) EL_##name,
#include "slice/elements.def"
#undef ELEMENT
    ELEMENT_COUNT
} ElementId;

typedef struct ElementInfo {
    const char *name;
    const char *clause;      /* Of its syntax table. */
    const char *all_clauses; /* That reading it runs through. */
    const char *not_zero;    /* Names the situation that it is not 0. */
} ElementInfo;

extern const ElementInfo ELEMENTS[ELEMENT_COUNT];

typedef struct BinSource {
    /* A value for the element. 0..max is legal; Exp-Golomb and Rice codes can also express more. */
    uint32_t (*choose)(struct BinSource *source, ElementId element, uint32_t max);
    /* Writes a bin; a bypass bin if `context` is NULL. */
    void (*put)(struct BinSource *source, Context *context, bool bin);
    /* Writes a terminating bin and aligns. */
    void (*terminate)(struct BinSource *source);
} BinSource;

/* What the slices of one subpicture add up to, for the limit of 7.4.3.15. */
typedef struct BinTally {
    uint64_t bins, bytes;
} BinTally;

/* The part of the state that need not live in registers. */
typedef struct BinState {
    Context contexts[CONTEXT_COUNT];
    bool failed; /* Lasting: tested before anything parsed is used. */
    Reporter reporter;
    Tracer tracer;
    BinSource *source;
    size_t first_bit, element_bit, data_bits;
    bool ends_stream;
} BinState;

typedef struct Bins {
    Cabac cabac;
    BinState *state;
} Bins;

void bins_report_end(BinState *state);
void bins_report_range(BinState *state, RuleId rule, ElementId element, int64_t value, int64_t min, int64_t max,
                       const char *reason);
PRINTF_LIKE(4) void bins_fail(BinState *state, RuleId rule, const char *element, const char *format, ...);
void bins_trace(BinState *state, ElementId element, int64_t value);

#ifdef OPEN_BINS
#define SOURCE_OF(b) ((b)->state->source)
#define TRACED(b) ((b)->state->tracer.call || (b)->state->tracer.coverage)
#else
#define SOURCE_OF(b) ((BinSource *)NULL)
#define TRACED(b) false
#endif

/* Zeros are read past the end of the data, so a value that has reached them is not to be trusted, nor to be blamed.
 * Fails if so, and says whether all is well. */
ALWAYS_INLINE bool bins_check_end(const Bins *b)
{
    if (!SOURCE_OF(b) && UNLIKELY(cabac_bits_read(&b->cabac) > b->state->data_bits))
        bins_report_end(b->state);
    return !b->state->failed;
}

/* Reports a value out of range, unless something has failed before, and fails. */
ALWAYS_INLINE void bins_fail_range(const Bins *b, RuleId rule, ElementId element, int64_t value, int64_t min,
                                   int64_t max, const char *reason)
{
    bins_check_end(b);
    bins_report_range(b->state, rule, element, value, min, max, reason);
}

/* Starts an element, and returns the value that is wanted for it, which only a source cares about. */
ALWAYS_INLINE uint32_t bins_begin(Bins *b, ElementId element, uint32_t max)
{
    BinSource *source = SOURCE_OF(b);
    if (TRACED(b))
        b->state->element_bit = cabac_bits_read(&b->cabac);
    return source ? source->choose(source, element, max) : 0;
}

ALWAYS_INLINE int32_t bins_end(Bins *b, ElementId element, uint32_t value)
{
    if (TRACED(b))
        bins_trace(b->state, element, value);
    return (int32_t)value;
}

ALWAYS_INLINE bool bins_decision(Bins *b, int32_t context, bool wanted)
{
    BinSource *source = SOURCE_OF(b);
    if (!source)
        return cabac_decision(&b->cabac, &b->state->contexts[context]);
    source->put(source, &b->state->contexts[context], wanted);
    return wanted;
}

ALWAYS_INLINE bool bins_bypass(Bins *b, bool wanted)
{
    BinSource *source = SOURCE_OF(b);
    if (!source)
        return cabac_bypass(&b->cabac);
    source->put(source, NULL, wanted);
    return wanted;
}

/* count <= 32 */
ALWAYS_INLINE uint32_t bins_bypass_bits(Bins *b, int32_t count, uint32_t wanted)
{
    if (!SOURCE_OF(b))
        return cabac_bypass_bits(&b->cabac, count);
    uint32_t value = 0;
    for (int32_t i = count - 1; i >= 0; i--)
        value = value << 1 | bins_bypass(b, wanted >> i & 1);
    return value;
}

ALWAYS_INLINE bool bins_flag_inline(Bins *b, ElementId element, int32_t context)
{
    return bins_end(b, element, bins_decision(b, context, bins_begin(b, element, 1)));
}

ALWAYS_INLINE bool bins_bypass_flag(Bins *b, ElementId element)
{
    return bins_end(b, element, bins_bypass(b, bins_begin(b, element, 1)));
}

/* 9.3.3.7; bits <= 30. */
ALWAYS_INLINE int32_t bins_fixed(Bins *b, ElementId element, int32_t bits)
{
    return bins_end(b, element, bins_bypass_bits(b, bits, bins_begin(b, element, (1U << bits) - 1)));
}

/* Which bins of a truncated unary code have contexts: the first `count`, at `first`, `first + step` and so on. */
typedef struct UnaryContexts {
    int32_t first, count, step;
} UnaryContexts;

#define ALL_BYPASS ((UnaryContexts){0, 0, 0})
#define FIRST_BIN(context) ((UnaryContexts){context, 1, 0})
/* A flag whose contexts bear its name. */
#define BIN_FLAG(b, name, increment) bins_flag(b, EL_##name, CTX_##name + (increment))

/* An Exp-Golomb code whose prefix is this long is refused unread: every legal value has a shorter one. */
enum { EXP_GOLOMB_MAX_PREFIX = 24, EXP_GOLOMB_TOO_LONG = 1 << 30 };

bool bins_flag(Bins *b, ElementId element, int32_t context);
/* 9.3.3.3 with a Rice parameter of 0: 0..max. */
int32_t bins_unary(Bins *b, ElementId element, int32_t max, UnaryContexts contexts);
/* 9.3.3.4: 0..max. */
int32_t bins_truncated_binary(Bins *b, ElementId element, int32_t max);
/* 9.3.3.5 for order <= 5: below EXP_GOLOMB_TOO_LONG, or that if the prefix reaches its cap. */
uint32_t bins_exp_golomb_code(Bins *b, int32_t order, uint32_t wanted);
/* The same as a whole element, of which 0..max is legal. The caller checks that. */
int32_t bins_exp_golomb(Bins *b, ElementId element, int32_t order, int32_t max);

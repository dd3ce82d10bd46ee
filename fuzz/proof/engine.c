/* The steps of the CABAC engine that change its range and its contexts. Each gets any that are sound and must leave
 * them sound, so they are after any series of bins. contracts/cabac.h has the rest of the engine. */
#ifdef __FRAMAC__
#include "bitstream/cabac.c" /* NOLINT(bugprone-suspicious-include) */

#define ANY_WORD(least) Frama_C_unsigned_long_long_interval(least, UINT64_MAX)

enum { LEAST_RANGE = 256, MOST_RANGE = 510, MOST_FAST = 1023, MOST_SLOW = 16383 };
enum { LEAST_SHIFT = 2, MOST_SHIFT = 11 };

/*@ requires 0 <= bits <= CABAC_PEEK && 0 <= bins <= CABAC_PEEK;
    requires LEAST_RANGE << CABAC_SCALE <= c->range <= MOST_RANGE << CABAC_SCALE && c->range % (1 << CABAC_SCALE) == 0;
    assigns c->value, c->counts, c->position \from \nothing; */
static void cabac_advance(Cabac *c, int32_t bits, int32_t bins);

int32_t plain_clzll(unsigned long long value)
{
    /*@ assert value > 0; */
    int32_t zeros = 0;
    /*@ loop unroll 64; */
    for (; value <= INT64_MAX; value *= 2)
        zeros++;
    return zeros;
}

static void check_context(const Context *context)
{
    /*@ assert context->fast <= MOST_FAST && context->slow <= MOST_SLOW; */
    /*@ assert LEAST_SHIFT <= context->fast_shift <= MOST_SHIFT && LEAST_SHIFT <= context->slow_shift <= MOST_SHIFT; */
}

static Context any_context(void)
{
    return (Context){ANY(0, MOST_FAST), ANY(0, MOST_SLOW), ANY(LEAST_SHIFT, MOST_SHIFT), ANY(LEAST_SHIFT, MOST_SHIFT)};
}

static void try_start_of_contexts(void)
{
    static Context contexts[CONTEXT_COUNT];
    init_contexts(contexts, ANY(0, 2), ANY(INT32_MIN, INT32_MAX));
    check_context(&contexts[ANY(0, CONTEXT_COUNT - 1)]);
}

static void try_update(uint16_t shift, uint32_t bin)
{
    Context context = {ANY(0, MOST_FAST), ANY(0, MOST_SLOW), shift, shift};
    context_update(&context, bin);
    check_context(&context);
}

/* These are the contracts of cabac_spare and cabac_peek, whose casts and shifts WP cannot follow. */
static void try_spare(int32_t spare)
{
    const Cabac c = {.counts = (spare < 0 ? 0 : ANY_WIDE(0, INT64_MAX / CABAC_ONE_BIN)) * CABAC_ONE_BIN + spare};
    const int32_t result = cabac_spare(&c);
    /*@ assert result == spare; */
}

static void try_peek(void)
{
    const Cabac c = {.value = ANY_WORD(0), .range = ANY_WORD((uint64_t)LEAST_RANGE << CABAC_SCALE)};
    const uint32_t result = cabac_peek(&c);
    /*@ assert result < 1 << CABAC_PEEK; */
}

static void try_decision(int32_t range)
{
    Context context = any_context();
    Cabac c = {.value = ANY_WORD(0), .range = (uint64_t)range << CABAC_SCALE};
    cabac_decide(&c, &context);
    context_mps(&context);
    context_lps_range(&context, range >> 5);
}

void prove_contexts(void)
{
    try_start_of_contexts();
    /*@ loop unroll 2 * (MOST_SHIFT + 1); */
    for (int32_t i = 2 * LEAST_SHIFT; i < 2 * (MOST_SHIFT + 1); i++)
        try_update(i / 2, i % 2);

    try_peek();
    /*@ loop unroll 256; */
    for (int32_t spare = -9; spare <= INT8_MAX; spare++)
        try_spare(spare);
}

void prove_decisions(void)
{
    /*@ loop unroll MOST_RANGE; */
    for (int32_t range = LEAST_RANGE; range <= MOST_RANGE; range++)
        try_decision(range);
}

int main(void)
{
    STEP();
    Frama_C_show_each_end();
    return 0;
}
#endif

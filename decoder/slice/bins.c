#include "slice/bins.h"

bool bins_flag(Bins *b, ElementId element, int32_t context)
{
    return bins_flag_inline(b, element, context);
}

int32_t bins_unary(Bins *b, ElementId element, int32_t max, UnaryContexts contexts)
{
    if (max == 0)
        return 0;
    const uint32_t wanted = bins_begin(b, element, (uint32_t)max);
    int32_t value = 0;
    for (; value < max; value++) {
        const bool more = wanted > (uint32_t)value;
        if (!(value < contexts.count ? bins_decision(b, contexts.first + value * contexts.step, more)
                                     : bins_bypass(b, more)))
            break;
    }
    return bins_end(b, element, (uint32_t)value);
}

int32_t bins_truncated_binary(Bins *b, ElementId element, int32_t max)
{
    if (max == 0)
        return 0;
    const int32_t bits = floor_log2(max + 1);
    const uint32_t short_codes = (2U << bits) - (uint32_t)(max + 1);
    const uint32_t wanted = bins_begin(b, element, (uint32_t)max), long_code = wanted + short_codes;
    uint32_t value = bins_bypass_bits(b, bits, wanted < short_codes ? wanted : long_code >> 1);
    if (value >= short_codes)
        value = 2 * value + bins_bypass(b, long_code & 1) - short_codes;
    return bins_end(b, element, value);
}

uint32_t bins_exp_golomb_code(Bins *b, int32_t order, uint32_t wanted)
{
    uint32_t base = 0;
    for (int32_t bits = order; bits < order + EXP_GOLOMB_MAX_PREFIX; bits++) {
        if (!bins_bypass(b, wanted >= base + (1U << bits)))
            return base + bins_bypass_bits(b, bits, wanted - base);
        base += 1U << bits;
    }
    return EXP_GOLOMB_TOO_LONG;
}

int32_t bins_exp_golomb(Bins *b, ElementId element, int32_t order, int32_t max)
{
    return bins_end(b, element, bins_exp_golomb_code(b, order, bins_begin(b, element, (uint32_t)max)));
}

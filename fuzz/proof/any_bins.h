/* In place of the arithmetic decoder, of a compiler's builtins and of the wording of findings, for the proofs of slice
 * data. Each bin may have either value, so a parser that is safe with these is safe for any bits. */
#pragma once

#include <__fc_builtin.h>
#include <stdio.h>
#include <stdlib.h>

#define _Alignas(bytes)
#include "bitstream/cabac.h"

#define ANY(low, high) Frama_C_interval(low, high)

static bool any_decision(Context *context)
{
    /*@ assert \valid(context); */
    return ANY(0, 1);
}

static uint32_t any_bits(int32_t count)
{
    /*@ assert 0 <= count <= 30; */
    return ANY(0, (1 << count) - 1);
}

static uint32_t any_peeked_bits(int32_t count)
{
    /*@ assert count <= CABAC_PEEK; */
    return any_bits(count);
}

static int32_t plain_floor_log2(int32_t value)
{
    /*@ assert value > 0; */
    int32_t bits = 0;
    while (value >> bits > 1)
        bits++;
    return bits;
}

#define cabac_decision(cabac, context) any_decision(context)
#define cabac_decision_as_number(cabac, context) any_decision(context)
#define cabac_bypass(cabac) ANY(0, 1)
#define cabac_bypass_bits(cabac, count) any_bits(count)
#define cabac_peek(cabac) any_bits(CABAC_PEEK)
#define cabac_take(cabac, peeked, count) any_peeked_bits(count)
#include "recon/recon.h"
#define floor_log2 plain_floor_log2
#define bins_fail_range(bins, ...) ((bins)->state->failed = true)
#define bins_check_end(bins) (!((bins)->state->failed |= ANY(0, 1)))
#define report_range(...) ((void)0)
#define snprintf(...) 0

#include "conformance/writer/arithmetic.h"

enum { QUARTER = 256, HALF = 512 };

void arithmetic_start(ArithmeticEncoder *e, Bits *out)
{
    *e = (ArithmeticEncoder){.out = out, .range = 510};
}

static void put_decided(ArithmeticEncoder *e, bool bit)
{
    if (e->started)
        bits_put(e->out, bit, 1);
    e->started = true;
    for (; e->undecided; e->undecided--)
        bits_put(e->out, !bit, 1);
}

/* Takes the top bit out of a register in which `quarter` is a quarter of the whole interval. */
static void shift_out(ArithmeticEncoder *e, uint32_t quarter)
{
    if (e->low < quarter) {
        put_decided(e, false);
    } else if (e->low >= 2 * quarter) {
        e->low -= 2 * quarter;
        put_decided(e, true);
    } else {
        e->low -= quarter;
        e->undecided++;
    }
}

static void renormalize(ArithmeticEncoder *e)
{
    for (; e->range < QUARTER; e->range *= 2) {
        shift_out(e, QUARTER);
        e->low *= 2;
    }
}

void arithmetic_put(ArithmeticEncoder *e, Context *context, bool bin)
{
    if (!context) {
        e->low = 2 * e->low + (bin ? e->range : 0);
        shift_out(e, HALF);
        return;
    }
    const uint32_t unlikely = context_lps_range(context, e->range >> 5);
    e->range -= unlikely;
    if (bin != context_mps(context)) {
        e->low += e->range;
        e->range = unlikely;
    }
    context_update(context, bin);
    renormalize(e);
}

void arithmetic_finish(ArithmeticEncoder *e)
{
    e->low += e->range - 2;
    e->range = 2;
    renormalize(e);
    put_decided(e, e->low >> 9 & 1);
    bits_put(e->out, e->low >> 7 | 1, 2);
    bits_align(e->out);
    arithmetic_start(e, e->out);
}

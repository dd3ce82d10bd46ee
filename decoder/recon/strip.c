#include "recon/strip.h"

size_t strip_init(Strip *strip, const Format *format, int32_t lines, uint16_t *memory)
{
    *strip = (Strip){.format = *format};
    ptrdiff_t used = 0;
    for (int32_t c = 0; c < format->components; c++) {
        /* An odd number of cache lines keeps the samples of a column in different cache sets. */
        const ptrdiff_t stride =
            align_up((format->width >> format->shift_x[c]) + STRIP_SIDE, 2 * STRIP_SIDE) + STRIP_SIDE;
        strip->strides[c] = stride;
        strip->origins[c] = memory ? memory + used + STRIP_ABOVE * stride + STRIP_SIDE : NULL;
        used += stride * (STRIP_ABOVE + (lines >> format->shift_y[c]) + STRIP_BELOW);
    }
    return BYTES(used, uint16_t);
}

void copy_strip_lines(const Strip *to, const Strip *from, int32_t end, int32_t count)
{
    const Format *format = &to->format;
    for (int32_t c = 0; c < format->components; c++) {
        const Rect lines = {0, (end >> format->shift_y[c]) - count, format->width >> format->shift_x[c], count};
        const Block target = strip_block(to, c, lines), source = strip_block(from, c, lines);
        copy_block(&target, source_of(&source));
    }
}

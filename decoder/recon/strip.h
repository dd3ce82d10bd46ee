/* The samples of one CTU row while it is reconstructed and filtered. Only the last filter writes the picture itself,
 * so no stage has to save what it overwrites. */
#pragma once

#include "base/frame.h"
#include "dsp/dsp.h"

/* Margins, in samples of each component. */
enum { STRIP_ABOVE = 8, STRIP_BELOW = 4, STRIP_SIDE = 32 };

typedef struct Strip {
    Format format;
    uint16_t *origins[3]; /* Column 0 of line `top`. */
    ptrdiff_t strides[3];
    int32_t top; /* In luma lines of the picture. */
} Strip;

/* Lays out a strip of `lines` luma lines in `memory`, which may be NULL to measure it, and returns its size in bytes.
 */
size_t strip_init(Strip *strip, const Format *format, int32_t lines, uint16_t *memory);

/* `area` is in samples of component c, and in the picture's coordinates. */
static inline Block strip_block(const Strip *strip, int32_t c, Rect area)
{
    const int32_t y = area.y - (strip->top >> strip->format.shift_y[c]);
    return (Block){strip->origins[c] + y * strip->strides[c] + area.x, strip->strides[c], area.width, area.height,
                   strip->format.bit_depth};
}

/* The block of component c under a luma rectangle. */
static inline Block strip_under(const Strip *strip, int32_t c, Rect luma)
{
    return strip_block(strip, c, component_rect(&strip->format, c, luma));
}

/* Copies `count` whole lines of each component, the last of which lies just above luma line `end`. */
void copy_strip_lines(const Strip *to, const Strip *from, int32_t end, int32_t count);

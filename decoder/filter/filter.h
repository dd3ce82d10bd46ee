/* The in-loop filters (8.8), which take a reconstructed CTU row to its place in the picture.
 *
 * The last FILTER_DELAY lines of a row lie below ALF's virtual boundary, and are finished with the next row. So a row
 * is filtered as soon as it is reconstructed, and needs nothing from below. */
#pragma once

#include "base/poison.h"
#include "recon/strip.h"
#include "slice/records.h"

enum { FILTER_DELAY = 4, ALF_BORDER = 4, PADDED_STRIDE = MAX_CTB + 2 * ALF_BORDER + 24 };

/* Every 4 x 4 block of a CTU can start one segment in each direction. */
enum { MAX_SEGMENTS = MAX_CTB * MAX_CTB / 16 };

typedef enum SegmentKind { LUMA_SHORT, LUMA_LONG, CB_SEGMENTS, CR_SEGMENTS, SEGMENT_KINDS } SegmentKind;

/* A luma filter set as the kernels take it, and what it was made from. */
typedef struct CachedSet {
    AlfFilterSet set;
    AlfTaps source[ALF_CLASSES];
    int32_t bit_depth;
} CachedSet;

/* The state of one row, and scratch space. */
typedef struct Filter {
    const CodedPicture *coded;
    const Layout *layout;
    const Dsp *dsp;
    const Strip *strip;
    int32_t row;
    bool streamed; /* The picture is too large to be in the cache when it is next read. */

    int32_t segment_counts[SEGMENT_KINDS];
    EdgeSegment segments[SEGMENT_KINDS][MAX_SEGMENTS + GAP_OF(EdgeSegment)];
    CachedSet alf_sets[ALF_FIXED_SETS + MAX_APS];
    _Alignas(64) uint16_t aside[MAX_CTB * (MAX_CTB + 2 * FILTER_DELAY) + GAP_OF(uint16_t)];

    uint16_t before_sao[3][STRIP_ABOVE + MAX_CTB + GAP_OF(uint16_t)]; /* The last column of the CTU before. */
    bool sao_changed[3]; /* SAO has changed that column, and this CTU needs it as it was. */
    _Alignas(32) uint16_t padded[2][PADDED_STRIDE * (MAX_CTB + 2 * ALF_BORDER) + OVERREAD + GAP_OF(uint16_t)];
} Filter;

void filter_init(Filter *f);
void filter_start_row(Filter *f, const CodedPicture *coded, const Dsp *dsp, const Strip *strip);
/* Does what can be done once CTU `column` is reconstructed, which finishes the CTU that is FILTER_LAG before it; so
 * columns go on that far beyond the picture. `deblocked` hands on STRIP_ABOVE lines, and the row above must have done
 * this column. */
void filter_behind(Filter *f, int32_t column, LineBuffer deblocked);

/* The luma lines of the picture that are final once `rows` CTU rows are filtered. */
static inline int32_t filtered_lines(const Layout *layout, int32_t rows)
{
    return rows == layout->height_ctus ? layout->format.height : max32(0, (rows << layout->ctb_log2) - FILTER_DELAY);
}

/* ---- Shared inside filter/ ---- */

typedef struct CtuPosition {
    int32_t column, row;
} CtuPosition;

/* Whether filtering a CTU may use the samples of the one at (dx, dy) from it, which need not be in the picture. */
bool may_filter_across(const CodedPicture *coded, CtuPosition at, int32_t dx, int32_t dy);
void deblock_ctu(Filter *f, int32_t column, bool horizontal);
/* Both work on the lines that this row finishes. */
void apply_sao(Filter *f, int32_t c, int32_t column);
void apply_alf(Filter *f, int32_t column);

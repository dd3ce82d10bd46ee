/* Headers for streams of IDR pictures with palette mode, no other optional tool and no loop filter. Each function
 * scripts one NAL unit; cues that the caller adds afterwards win. */
#pragma once

#include "conformance/writer/writer.h"

/* The limits of level 6.2, which all these streams claim. */
enum { INTRA_MAX_SAMPLES = 35651584, INTRA_MAX_SIDE = 16888 };

/* Binary splits go `binary_depth` deep, and there are no ternary ones. Chroma has the QP of luma. */
void script_intra_sps(Script *script, const Format *format, int32_t ctb_log2, int32_t binary_depth);
void script_intra_pps(Script *script, const Format *format, int32_t qp);
/* A picture header, or with `in_slice`, the one slice that holds it. */
void script_intra_picture(Script *script, bool in_slice);

/* The parts into which a quadtree or binary split cuts an area, and their number. */
int32_t split_area(Rect area, Split split, Rect parts[4]);

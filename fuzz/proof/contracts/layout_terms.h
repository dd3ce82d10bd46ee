/* The words of the contracts and loop invariants of headers/layout.c. They use the names of its variables. */
#pragma once

#include "headers/layout.h"

#define WIDTH layout->width_ctus
#define HEIGHT layout->height_ctus
#define SUBPICTURE(k) layout->subpictures[k].ctus

#define IS_SIDE(ctus) (1 <= (ctus) <= MAX_PICTURE_SIDE_CTBS)
#define HAS_SIZE (\valid_read(layout) && IS_SIDE(WIDTH) && IS_SIDE(HEIGHT))

/* ---- CTUs and rectangles of them ---- */

/* A statement about all CTUs starts with is_ctu, which is inductive so that the provers keep it whole and match on it.
 * The address of a CTU has a name, which keeps them to linear arithmetic where they need no more. */
/*@ inductive is_ctu(integer x, integer y, integer width, integer height) {
        case lies_inside: \forall integer x, y, width, height;
            0 <= x < width <= MAX_PICTURE_SIDE_CTBS && 0 <= y < height <= MAX_PICTURE_SIDE_CTBS ==>
                is_ctu(x, y, width, height);
    }

    axiomatic Addresses {
        logic integer address(integer x, integer y, integer width);
        axiom in_raster_order: \forall integer x, y, width, height;
            is_ctu(x, y, width, height) ==> address(x, y, width) == y * width + x;
    }

    lemma addresses_fit: \forall integer x, y, width, height;
        is_ctu(x, y, width, height) ==> 0 <= y * width && y * width + x < width * height <= 1 << 20; */

#define IS_CTU(u, v) is_ctu(u, v, WIDTH, HEIGHT)
#define HOLDS(area, u, v) ((area).x <= (u) < (area).x + (area).width && (area).y <= (v) < (area).y + (area).height)
#define INSIDE(area, W, H) \
    (0 <= (area).x < (area).x + (area).width <= (W) && 0 <= (area).y < (area).y + (area).height <= (H))
#define IN_PICTURE(area) INSIDE(area, WIDTH, HEIGHT)
#define ON_GRID(area) INSIDE(area, MAX_PICTURE_SIDE_CTBS, MAX_PICTURE_SIDE_CTBS)

/* The formatter would split ACSL's operators. */
/* clang-format off */

/* ---- What the parsers of the SPS and the PPS give. The rectangles may overlap or leave gaps. ---- */

#define SUBPICTURES_INSIDE (\forall integer k; 0 <= k < layout->subpicture_count ==> IN_PICTURE(SUBPICTURE(k)))
#define SLICES_INSIDE (\forall integer k; 0 <= k < layout->pps->slice_count ==> IN_PICTURE(layout->pps->slices[k]))

/* ---- Subpictures that pass their check cover the picture ---- */

#define NEVER_RISES(rows) (\forall integer a, b; 0 <= a <= b < MAX_PICTURE_SIDE_CTBS ==> (rows)[a] >= (rows)[b])
#define TAKES_ONLY(area) \
    (\forall integer u, v, w, h; is_ctu(u, v, w, h) && v < taken->rows[u] ==> \
        v < \old(taken->rows[u]) || HOLDS(area, u, v))
#define TAKES_ALL (\forall integer u, v; IS_CTU(u, v) ==> v < taken->rows[u])

#define IN_A_SUBPICTURE(count, u, v) (\exists integer k; 0 <= k < (count) && HOLDS(SUBPICTURE(k), u, v))
#define TAKEN_BY_SUBPICTURES(count) \
    (\forall integer u, v; IS_CTU(u, v) && v < taken.rows[u] ==> IN_A_SUBPICTURE(count, u, v))
#define SUBPICTURES_COVER (\forall integer u, v; IS_CTU(u, v) ==> IN_A_SUBPICTURE(layout->subpicture_count, u, v))

/* ---- So each CTU has an owner, and each slice a subpicture ---- */

#define OWNERS owners[0 .. WIDTH * HEIGHT - 1]
#define OWNED(u, v) (owners[address(u, v, WIDTH)] < layout->subpicture_count)
#define SUBPICTURES_OWN(count) \
    (\forall integer k, u, v; IS_CTU(u, v) && 0 <= k < (count) && HOLDS(SUBPICTURE(k), u, v) ==> OWNED(u, v))
#define OWNS_UP_TO(area, end_x, end_y) \
    (\forall integer u, v; IS_CTU(u, v) && HOLDS(area, u, v) && (v < (end_y) || (v == (end_y) && u < (end_x))) ==> \
        OWNED(u, v))

#define SUBPICTURE_OF subpicture_of[0 .. MAX_SLICES - 1]
#define HAVE_SUBPICTURES(count) (\forall integer j; 0 <= j < (count) ==> subpicture_of[j] < layout->subpicture_count)

/* clang-format on */

/* That subpictures which pass their check cover the picture, so that each slice starts in one. The contracts of
 * take_area and all_taken are in the source, since their type is. */
#include "reader.h"

#include "layout_terms.h"

#define APART(a, b) (\base_addr(a) != \base_addr(b))
#define HAS_OWNERS (\valid(&OWNERS) && APART(owners, layout))
#define HAS_SUBPICTURES (HAS_SIZE && 1 <= layout->subpicture_count <= MAX_SLICES && SUBPICTURES_INSIDE)
#define HAS_PPS (\valid_read(layout->pps) && 0 <= layout->pps->slice_count <= MAX_SLICES && SLICES_INSIDE)
#define HAS_SLICE_COUNT \
    (layout->slice_count == (layout->pps->slice_count ? layout->pps->slice_count : layout->subpicture_count))

/*@ requires HAS_SUBPICTURES && \valid(r) && APART(r, layout);
    assigns FAILS;
    ensures \result ==> SUBPICTURES_COVER; */
static bool check_subpictures_partition(Reader *r, const Layout *layout);

/*@ requires HAS_SIZE && \valid_read(layout->pps) && 0 <= i < MAX_SLICES;
    requires layout->pps->slice_count != 0 ==> IN_PICTURE(layout->pps->slices[i]);
    requires layout->pps->slice_count == 0 ==> IN_PICTURE(SUBPICTURE(i));
    assigns \nothing;
    ensures IN_PICTURE(\result) && IS_CTU(\result.x, \result.y); */
static Rect slice_rect(const Layout *layout, int32_t i);

/*@ requires HAS_SUBPICTURES;
    requires HAS_PPS;
    requires SUBPICTURES_COVER;
    requires HAS_SLICE_COUNT && HAS_OWNERS && \valid(&SUBPICTURE_OF) && APART(subpicture_of, owners);
    assigns OWNERS, SUBPICTURE_OF;
    ensures HAVE_SUBPICTURES(layout->slice_count); */
static void find_subpictures(const Layout *layout, uint16_t *owners, uint16_t subpicture_of[MAX_SLICES]);

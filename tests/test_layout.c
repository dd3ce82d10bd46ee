/* Subpictures and slices are accepted exactly if they partition the picture in a lawful order (6.3.1), which is worked
 * out here one CTU at a time. Every list of two or three rectangles in 3x3 CTUs is tried. */
#include <string.h>

#include "headers/layout.h"
#include "support.h"

enum { SIDE = 3, SPANS = SIDE * (SIDE + 1) / 2, RECTS = SPANS * SPANS, MOST = 3, CTB_LOG2 = 5 };

static void list_rects(Rect *rects)
{
    for (int32_t y = 0; y < SIDE; y++)
        for (int32_t x = 0; x < SIDE; x++)
            for (int32_t height = 1; y + height <= SIDE; height++)
                for (int32_t width = 1; x + width <= SIDE; width++)
                    *rects++ = (Rect){x, y, width, height};
}

static bool is_partition(const Rect *rects, int32_t count)
{
    bool taken[SIDE][SIDE] = {0};
    int32_t ctus = 0;
    for (const Rect *rect = rects; rect < rects + count; rect++)
        for (int32_t y = rect->y; y < rect->y + rect->height; y++)
            for (int32_t x = rect->x; x < rect->x + rect->width; x++, ctus++) {
                if (taken[y][x] || (x && !taken[y][x - 1]) || (y && !taken[y - 1][x]))
                    return false;
                taken[y][x] = true;
            }
    return ctus == SIDE * SIDE;
}

/* Each CTU is a tile. */
static bool is_accepted(const Rect *rects, int32_t count, bool as_subpictures)
{
    static Sps sps;
    static Pps pps;
    static Layout layout;
    static FindingLog log;
    sps.format = make_format(SIDE << CTB_LOG2, SIDE << CTB_LOG2, VET266_CHROMA_420, 8);
    sps.ctb_log2 = pps.ctb_log2 = CTB_LOG2;
    pps.width = pps.height = SIDE << CTB_LOG2;
    pps.pps_rect_slice_flag = true;
    pps.tiles[0] = pps.tiles[1] = (TileAxis){SIDE, {0, 1, 2, SIDE}};
    sps.sps_num_subpics_minus1 = as_subpictures ? count - 1 : 0;
    pps.slice_count = as_subpictures ? 0 : count;
    for (int32_t i = 0; i < count; i++) {
        sps.subpictures[i] = (Subpicture){.ctus = rects[i], .id = i};
        pps.slices[i] = rects[i];
    }

    Vet266Settings settings;
    vet266_default_settings(&settings);
    Allocator allocator;
    allocator_init(&allocator, &settings);
    Buffer owners = {0};
    Reader r = {.reporter.log = &log};
    memset(layout.first_slice, 0, sizeof layout.first_slice);
    build_layout(&r, &layout, &sps, &pps, &owners, &allocator);
    buffer_free(&owners, &allocator);
    if (!r.failed) {
        assert_memory_equal(layout.slices, rects, BYTES(count, Rect));
        for (int32_t i = 0; i <= layout.subpicture_count; i++)
            assert_int_equal(layout.first_slice[i], as_subpictures ? i : i * count);
    }
    return !r.failed;
}

static void test_partitions(void **state)
{
    (void)state;
    Rect all[RECTS];
    list_rects(all);
    int32_t partitions = 0;
    for (int32_t count = 2, lists = RECTS * RECTS; count <= MOST; count++, lists *= RECTS)
        for (int32_t list = 0; list < lists; list++) {
            const Rect rects[MOST] = {all[list % RECTS], all[list / RECTS % RECTS], all[list / RECTS / RECTS]};
            const bool lawful = is_partition(rects, count);
            assert_int_equal(is_accepted(rects, count, true), lawful);
            assert_int_equal(is_accepted(rects, count, false), lawful);
            partitions += lawful;
        }
    /* 4 single cuts, 2 pairs of parallel cuts, and 16 in the shape of a T. */
    assert_int_equal(partitions, 22);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_partitions)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

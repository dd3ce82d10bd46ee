/* The tiles and slices of a PPS. Eva has the rest of that file. */
#include "reader.h"

#include "headers/pps.h"
#include "headers/sps.h"

/*@ assigns \nothing;
    ensures \result == \min(a, b); */
static int32_t min32(int32_t a, int32_t b);

/*@ requires 1 <= value <= MAX_PICTURE_SIDE && (bits == 5 || bits == 6 || bits == 7);
    assigns \nothing;
    ensures 1 <= \result <= MAX_PICTURE_SIDE_CTBS; */
static int32_t ceil_shift(int32_t value, int32_t bits);

#define IN_PPS_UNIT (sound_reader(r) && \valid(pps) && \separated(r, pps))
#define HAS_TILES(axis) (1 <= pps->tiles[axis].count <= MAX_PICTURE_SIDE_CTBS)
#define SLICES pps->slices[0..MAX_SLICES - 1]
#define TILE_MEMBERS \
    pps->tiles[0], pps->tiles[1], pps->pps_loop_filter_across_tiles_enabled_flag, pps->pps_rect_slice_flag
#define SLICE_MEMBERS \
    pps->slice_count, SLICES, pps->pps_single_slice_per_subpic_flag, pps->pps_loop_filter_across_slices_enabled_flag

/*@ predicate is_small(Rect area) =
        0 <= area.x <= UINT16_MAX && 0 <= area.y <= UINT16_MAX && -UINT16_MAX <= area.height <= UINT16_MAX; */

/*@ requires sound_reader(r) && \valid(axis) && \separated(r, axis) && axis->count == 0;
    requires 1 <= explicit_count <= ctus <= MAX_PICTURE_SIDE_CTBS;
    assigns MOVES, *axis;
    ensures GOES_ON && 1 <= axis->count <= ctus; */
static void parse_tile_sizes(Reader *r, const char *name, int32_t explicit_count, int32_t ctus, TileAxis *axis);

/*@ requires \valid_read(pps) && HAS_TILES(0) && HAS_TILES(1);
    requires 0 <= tiles.x <= tiles.x + tiles.width <= pps->tiles[0].count;
    requires 0 <= tiles.y <= tiles.y + tiles.height <= pps->tiles[1].count;
    assigns \nothing;
    ensures is_small(\result); */
static Rect tiles_to_ctus(const Pps *pps, Rect tiles);

/*@ requires IN_PPS_UNIT && is_small(tile) && 0 <= first < pps->slice_count <= MAX_SLICES;
    assigns MOVES, SLICES;
    ensures GOES_ON && 0 <= \result <= pps->slice_count - first; */
static int32_t parse_slices_in_tile(Reader *r, Pps *pps, Rect tile, int32_t first);

/*@ requires sound_reader(r) && 0 <= tile < tiles;
    assigns MOVES;
    ensures GOES_ON && 0 <= tile + \result < tiles; */
static int32_t read_tile_step(Reader *r, int32_t tile, int32_t tiles);

/*@ predicate is_inside(Rect tiles, integer columns, integer rows) =
        0 <= tiles.x < tiles.x + tiles.width <= columns <= MAX_PICTURE_SIDE_CTBS &&
        0 <= tiles.y < tiles.y + tiles.height <= rows <= MAX_PICTURE_SIDE_CTBS; */

/* The product has a name, which keeps the provers to linear arithmetic where they need no more. */
/*@ logic integer cells(integer columns, integer rows) = columns * rows; */

/*@ requires 1 <= columns <= MAX_PICTURE_SIDE_CTBS && 1 <= rows <= MAX_PICTURE_SIDE_CTBS;
    assigns \nothing;
    ensures 1 <= \result <= 1 << 20 && \result == cells(columns, rows); */
static int32_t grid_size(int32_t columns, int32_t rows);

/*@ requires 1 <= columns <= MAX_PICTURE_SIDE_CTBS && 1 <= rows <= MAX_PICTURE_SIDE_CTBS;
    requires 0 <= tile < cells(columns, rows);
    assigns \nothing;
    ensures is_inside(\result, columns, rows); */
static Rect tiles_from(int32_t tile, int32_t columns, int32_t rows);

/*@ requires sound_reader(r) && room.width >= 1 && room.height >= 1 && height >= 1;
    assigns MOVES;
    ensures GOES_ON && \result.x == room.x && \result.y == room.y && 1 <= \result.width <= room.width;
    ensures r->failed || 1 <= \result.height <= room.height; */
static Rect read_slice_tiles(Reader *r, Rect room, bool has_deltas, int32_t height);

/*@ requires IN_PPS_UNIT && is_inside(tiles, pps->tiles[0].count, pps->tiles[1].count);
    requires 0 <= first < pps->slice_count <= MAX_SLICES;
    assigns MOVES, SLICES;
    ensures GOES_ON && 0 <= \result <= MAX_SLICES; */
static int32_t add_slices(Reader *r, Pps *pps, Rect tiles, int32_t first);

/*@ requires is_inside(slice, columns, MAX_PICTURE_SIDE_CTBS);
    assigns \nothing;
    ensures 0 <= \result <= 1 << 21; */
static int32_t implied_tile_step(Rect slice, int32_t columns);

/*@ requires IN_PPS_UNIT && HAS_TILES(0) && HAS_TILES(1) && ctus >= 1;
    assigns MOVES, pps->slice_count, SLICES;
    ensures GOES_ON; */
static void parse_rect_slices(Reader *r, Pps *pps, int32_t ctus);

/*@ requires IN_PPS_UNIT && pps->tiles[0].count == 0 && pps->tiles[1].count == 0;
    requires 1 <= width <= MAX_PICTURE_SIDE_CTBS && 1 <= height <= MAX_PICTURE_SIDE_CTBS;
    assigns MOVES, TILE_MEMBERS;
    ensures GOES_ON && HAS_TILES(0) && HAS_TILES(1); */
static void parse_tiles(Reader *r, Pps *pps, int32_t width, int32_t height);

/*@ requires IN_PPS_UNIT && HAS_TILES(0) && HAS_TILES(1) && ctus >= 1;
    assigns MOVES, SLICE_MEMBERS;
    ensures GOES_ON; */
static void parse_slices(Reader *r, Pps *pps, int32_t ctus);

/*@ requires IN_PPS_UNIT && pps->tiles[0].count == 0 && pps->tiles[1].count == 0;
    requires 1 <= pps->width <= MAX_PICTURE_SIDE && 1 <= pps->height <= MAX_PICTURE_SIDE;
    assigns MOVES, pps->ctb_log2, TILE_MEMBERS, SLICE_MEMBERS;
    ensures GOES_ON; */
static void parse_partition(Reader *r, Pps *pps);

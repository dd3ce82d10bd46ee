/* The HEIF reader: single items and grids, in each layout of the meta box, and with each thing wrong. */
#include "clips.h"
#include "conformance/writer/generator/generate.h"
#include "media/output.h"

enum { SIDE = 16, COLUMNS = 3, ROWS = 2, TILES = COLUMNS * ROWS, WIDTH = 45, HEIGHT = 27 };
enum { GRID_ID = 100, THUMBNAIL_ID = 101 };

/* The numbers of the properties. After these comes a record for each tile. */
enum { TILE_SIZE = 1, GRID_SIZE, DEPTH, ROTATION, FIRST_RECORD };

/* Zeros give one image item with its data after the meta box. */
typedef struct Shape {
    const char *type;
    bool grid, wide, split, meta_last, rotated, thumbnail;
    int32_t missing_tiles;
    uint32_t tile_width, grid_width, stated_width, depth;
} Shape;

typedef struct Writer {
    Shape shape;
    Bytes file;
    size_t open[8], depth;
    size_t offsets[TILES], sizes[TILES];
    int32_t count; /* Of coded items, whose IDs start at 1. */
} Writer;

static Clip tiles[TILES];

static void begin(Writer *w, const char *type)
{
    w->open[w->depth++] = w->file.size;
    put_number(&w->file, 0, 4);
    put_text(&w->file, type);
}

static void begin_full(Writer *w, const char *type, uint32_t version, uint32_t flags)
{
    begin(w, type);
    put_number(&w->file, version << 24 | flags, 4);
}

static void end(Writer *w)
{
    const size_t start = w->open[--w->depth];
    patch_number(&w->file, start, w->file.size - start, 4);
}

/* An ID, or a count of items. */
static void put_id(Writer *w, int32_t id)
{
    put_number(&w->file, (uint64_t)id, w->shape.wide ? 4 : 2);
}

static void put_info(Writer *w, int32_t id, const char *type)
{
    begin_full(w, "infe", w->shape.wide ? 3 : 2, 0);
    put_id(w, id);
    put_number(&w->file, 0, 2);
    put_text(&w->file, type);
    put_number(&w->file, 0, 1);
    end(w);
}

/* Not in the order of their IDs. */
static void put_infos(Writer *w)
{
    begin_full(w, "iinf", w->shape.wide, 0);
    put_id(w, w->count + w->shape.grid + w->shape.thumbnail);
    if (w->shape.grid)
        put_info(w, GRID_ID, "grid");
    if (w->shape.thumbnail)
        put_info(w, THUMBNAIL_ID, "vvc1");
    for (int32_t id = w->count; id > 0; id--)
        put_info(w, id, w->shape.type ? w->shape.type : "vvc1");
    end(w);
}

static void put_location(Writer *w, int32_t id, bool in_meta_box, size_t offset, size_t size)
{
    const size_t field = w->shape.wide ? 8 : 4;
    const size_t first = w->shape.split ? size / 3 : size;
    put_id(w, id);
    put_number(&w->file, in_meta_box, 2);
    put_number(&w->file, 0, 2);
    put_number(&w->file, offset, field);
    put_number(&w->file, w->shape.split ? 2 : 1, 2);
    put_number(&w->file, 0, field);
    put_number(&w->file, first, field);
    if (w->shape.split) {
        put_number(&w->file, first, field);
        put_number(&w->file, size - first, field);
    }
}

static void put_locations(Writer *w)
{
    begin_full(w, "iloc", w->shape.wide ? 2 : 1, 0);
    put_number(&w->file, w->shape.wide ? 0x8880 : 0x4440, 2);
    put_id(w, w->count + w->shape.grid);
    for (int32_t i = 0; i < w->count; i++)
        put_location(w, i + 1, false, w->offsets[i], w->sizes[i]);
    if (w->shape.grid)
        put_location(w, GRID_ID, true, 0, w->shape.wide ? 12 : 8);
    end(w);

    begin(w, "idat");
    put_number(&w->file, (uint32_t)w->shape.wide << 16 | (ROWS - 1) << 8 | (COLUMNS - 1), 4);
    put_id(w, (int32_t)w->shape.grid_width);
    put_id(w, HEIGHT);
    end(w);
}

static void put_references(Writer *w)
{
    const int32_t count = TILES - w->shape.missing_tiles;
    begin_full(w, "iref", w->shape.wide, 0);
    if (w->shape.thumbnail) {
        begin(w, "thmb");
        put_id(w, THUMBNAIL_ID);
        put_number(&w->file, 1, 2);
        put_id(w, 1);
        end(w);
    }

    if (w->shape.grid) {
        begin(w, "dimg");
        put_id(w, GRID_ID);
        put_number(&w->file, (uint64_t)count, 2);
        for (int32_t i = 0; i < count; i++)
            put_id(w, i + 1);
        end(w);
    }

    end(w);
}

static void put_size(Writer *w, uint32_t width, uint32_t height)
{
    begin_full(w, "ispe", 0, 0);
    put_number(&w->file, width, 4);
    put_number(&w->file, height, 4);
    end(w);
}

static void put_associations(Writer *w, int32_t id, const uint32_t *numbers, size_t count)
{
    put_id(w, id);
    put_number(&w->file, count, 1);
    for (size_t i = 0; i < count; i++)
        put_number(&w->file, numbers[i] | (w->shape.wide ? 0x8000U : 0x80U), w->shape.wide ? 2 : 1);
}

static void put_record(Writer *w, const Clip *tile)
{
    const Vet266Sequence sequence = decode_input(span_of(&tile->stream), true, 0).session.sequence;
    Bytes sets = {0};
    put_config(&sets, tile, 4, true);

    /* One sublayer, 4:2:0, 8 bits, and one byte of constraints. */
    begin_full(w, "vvcC", 0, 0);
    put_number(&w->file, 0xff00151f01, 5);
    put_number(&w->file, (uint64_t)(sequence.profile << 9 | sequence.tier << 8 | sequence.level), 2);
    put_number(&w->file, 0x8000, 2);
    put_number(&w->file, (uint64_t)SIDE << 32 | SIDE << 16, 6);
    put_span(&w->file, span_after(span_of(&sets), 1));
    end(w);
    bytes_free(&sets);
}

static void put_properties(Writer *w)
{
    begin(w, "iprp");
    begin(w, "ipco");
    put_size(w, w->shape.tile_width, SIDE);
    put_size(w, w->shape.stated_width, HEIGHT);
    begin_full(w, "pixi", 0, 0);
    put_number(&w->file, 0x03000000 | w->shape.depth * 0x010101, 4);
    end(w);
    begin(w, "irot");
    put_number(&w->file, w->shape.rotated, 1);
    end(w);

    for (int32_t i = 0; i < w->count; i++)
        put_record(w, &tiles[i]);
    end(w);

    begin_full(w, "ipma", w->shape.wide, w->shape.wide);
    put_number(&w->file, (uint64_t)w->count + w->shape.grid, 4);
    for (int32_t i = 0; i < w->count; i++) {
        /* A tile is not rotated by itself. Number 0 is no property. */
        const uint32_t numbers[] = {FIRST_RECORD + (uint32_t)i, TILE_SIZE, DEPTH, w->shape.grid ? 0 : ROTATION};
        put_associations(w, i + 1, numbers, LENGTH(numbers) - (w->shape.grid && !w->shape.wide));
    }

    if (w->shape.grid)
        put_associations(w, GRID_ID, (const uint32_t[]){GRID_SIZE, ROTATION}, 2);
    end(w);
    end(w);
}

static void put_meta(Writer *w)
{
    begin_full(w, "meta", 0, 0);
    begin_full(w, "hdlr", 0, 0);
    put_number(&w->file, 0, 4);
    put_text(&w->file, "pict");
    put_repeated(&w->file, 0, 13);
    end(w);
    begin_full(w, "pitm", w->shape.wide, 0);
    put_id(w, w->shape.grid ? GRID_ID : 1);
    end(w);
    put_infos(w);
    put_locations(w);
    put_references(w);
    put_properties(w);
    end(w);
}

/* The first pass finds the offsets and sizes that the second writes. */
static Bytes write_image(Shape shape)
{
    Writer w = {.shape = shape, .count = shape.grid ? TILES : 1};
    w.shape.tile_width = shape.tile_width ? shape.tile_width : SIDE;
    w.shape.grid_width = shape.grid_width ? shape.grid_width : WIDTH;
    w.shape.stated_width = shape.stated_width ? shape.stated_width : w.shape.grid_width;
    w.shape.depth = shape.depth ? shape.depth : 8;

    for (int32_t pass = 0; pass < 2; pass++) {
        w.file.size = 0;
        begin(&w, "ftyp");
        put_text(&w.file, "vvic....mif1vvic");
        end(&w);
        if (!shape.meta_last)
            put_meta(&w);

        begin(&w, "mdat");
        for (int32_t i = 0; i < w.count; i++) {
            w.offsets[i] = w.file.size;
            put_sample(&w.file, &tiles[i], 0, 4, true);
            w.sizes[i] = w.file.size - w.offsets[i];
        }
        end(&w);
        if (shape.meta_last)
            put_meta(&w);
    }
    return w.file;
}

/* ---- The image that is due, put together sample by sample from the bare streams ---- */

typedef struct Expected {
    uint8_t planes[3][ROWS * SIDE][COLUMNS * SIDE];
    int32_t tile;
} Expected;

static bool paint_tile(void *user, const Vet266Picture *picture)
{
    Expected *expected = user;
    for (int32_t c = 0; c < 3; c++) {
        const Vet266Plane *plane = &picture->planes[c];
        const int32_t left = expected->tile % COLUMNS * plane->width;
        const int32_t top = expected->tile / COLUMNS * plane->height;
        for (int32_t y = 0; y < plane->height; y++)
            for (int32_t x = 0; x < plane->width; x++)
                expected->planes[c][top + y][left + x] = (uint8_t)plane->samples[y * plane->stride + x];
    }
    return true;
}

static void find_expected_md5(int32_t count, char md5[MD5_DIGEST_STRING_LENGTH])
{
    Expected expected;
    memset(&expected, 128, sizeof expected);
    for (expected.tile = 0; expected.tile < count; expected.tile++) {
        Session session = {.path = "tile", .user = &expected, .on_picture = paint_tile};
        Source source = source_of_memory(tiles[expected.tile].stream.data, tiles[expected.tile].stream.size, true);
        vet266_default_settings(&session.settings);
        assert_int_equal(run_session_on(&session, &source), EXIT_FINE);
        source_free(&source);
    }

    MD5_CTX context;
    MD5Init(&context);
    for (int32_t c = 0; c < 3; c++)
        for (int32_t y = 0; y < (c ? (HEIGHT + 1) / 2 : HEIGHT); y++)
            MD5Update(&context, expected.planes[c][y], c ? (WIDTH + 1) / 2 : WIDTH);
    MD5End(&context, md5);
}

static void reads_an_item_in_every_shape(void **state)
{
    (void)state;
    static const Shape SHAPES[] = {{0}, {.wide = true}, {.split = true}, {.meta_last = true}, {.thumbnail = true}};
    for (size_t i = 0; i < LENGTH(SHAPES); i++) {
        Bytes file = write_image(SHAPES[i]);
        const Container container = assert_holds(&file, &tiles[0]).session.container;
        assert_string_equal(container.format, "HEIF");
        assert_int_equal(container.track_count, 1);
        assert_string_equal(container.unapplied, "");
        bytes_free(&file);
    }
}

static void puts_a_grid_together(void **state)
{
    (void)state;
    static const Shape SHAPES[] = {{.grid = true},
                                   {.grid = true, .wide = true, .split = true},
                                   {.grid = true, .meta_last = true, .rotated = true}};
    char md5[MD5_DIGEST_STRING_LENGTH];
    find_expected_md5(TILES, md5);

    for (size_t i = 0; i < 2 * LENGTH(SHAPES); i++) {
        Bytes file = write_image(SHAPES[i / 2]);
        const Decoded decoded = decode_input(span_of(&file), i % 2, 0);
        assert_string_equal(decoded.first_fault, "");
        assert_string_equal(decoded.first_error.message, "");
        assert_int_equal(decoded.status, EXIT_FINE);
        assert_int_equal(decoded.whole_count, 1);
        assert_string_equal(decoded.md5, md5);
        assert_int_equal(strstr(decoded.session.container.unapplied, "rotation") != NULL, SHAPES[i / 2].rotated);

        /* A tile can be had by its ID. */
        assert_string_equal(decode_input(span_of(&file), true, 4).md5,
                            decode_input(span_of(&tiles[3].stream), true, 0).md5);
        assert_int_equal(decode_input(span_of(&file), true, 77).status, EXIT_USAGE);
        bytes_free(&file);
    }
}

static void finds_each_false_claim(void **state)
{
    (void)state;
    static const struct {
        Shape shape;
        Fault fault;
        const char *words;
    } CASES[] = {
        {{.tile_width = 32}, FAULT_PICTURE_SIZE, "the image item says 32x16, but the pictures are 16x16"},
        {{.grid = true, .tile_width = 8}, FAULT_PICTURE_SIZE, "the image item says 8x16"},
        {{.grid = true, .stated_width = 44}, FAULT_PICTURE_SIZE, "an image of 45x27, but its size (ispe) is 44x27"},
        {{.depth = 10}, FAULT_ITEM, "says 10 bits (pixi), but the SPS says 8"},
    };

    for (size_t i = 0; i < LENGTH(CASES); i++) {
        Bytes sound = write_image((Shape){.grid = CASES[i].shape.grid});
        Bytes file = write_image(CASES[i].shape);
        assert_only_fault(&file, &sound, CASES[i].fault, CASES[i].words);
        bytes_free(&sound);
        bytes_free(&file);
    }

    Bytes covered = write_image((Shape){.grid = true, .wide = true, .grid_width = COLUMNS * SIDE});
    Bytes huge = write_image((Shape){.grid = true, .wide = true, .grid_width = INT32_MAX});
    assert_only_fault(&huge, &covered, FAULT_GRID, "the tiles cover 48x32");

    bytes_free(&covered);
    bytes_free(&huge);
}

static void keeps_the_tiles_that_are_there(void **state)
{
    (void)state;
    char md5[MD5_DIGEST_STRING_LENGTH];
    find_expected_md5(TILES - 1, md5);
    Bytes file = write_image((Shape){.grid = true, .missing_tiles = 1});
    Decoded decoded = decode_input(span_of(&file), true, 0);
    assert_string_equal(decoded.first_fault, "the grid has 3 columns and 2 rows, but 5 tiles");
    assert_string_equal(decoded.md5, md5);
    assert_int_equal(decoded.session.damaged, 1);
    bytes_free(&file);

    /* Wherever the file is cut, that is noticed, and an image that lacks something is marked. */
    file = write_image((Shape){.grid = true});
    const Decoded whole = decode_input(span_of(&file), true, 0);
    for (size_t size = 1; size < file.size; size += 7) {
        decoded = decode_input((Span){file.data, size, false}, size % 2, 0);
        assert_int_equal(decoded.status, EXIT_BROKEN);
        assert_in_range(decoded.ends_early, 0, 1);
        assert_true(!decoded.whole_count || decoded.whole[0] == whole.whole[0]);
    }
    bytes_free(&file);
}

/* ---- Extents, which are changed in a file that is wide and split ---- */

enum { WIDE_FIELD = 8, EXTENT_BYTES = 2 * WIDE_FIELD };

typedef struct Extent {
    uint64_t start, length;
} Extent;

/* Of the first item. It follows the box's type, version, field sizes and count, and the item's ID and two flags. */
static size_t place_of_base(const Bytes *file)
{
    return offset_of(file, span_of_text("iloc")) + 4 + 4 + 2 + 4 + 4 + 2 + 2;
}

static size_t place_of_extents(const Bytes *file)
{
    return place_of_base(file) + WIDE_FIELD + 2;
}

static void set_extents(Bytes *file, size_t place, Extent first, Extent second)
{
    const uint64_t fields[] = {first.start, first.length, second.start, second.length};
    for (size_t i = 0; i < LENGTH(fields); i++)
        patch_number(file, place + i * WIDE_FIELD, fields[i], WIDE_FIELD);
}

static void finds_extents_outside_the_file(void **state)
{
    (void)state;
    Bytes file = write_image((Shape){.wide = true, .split = true});
    const uint64_t base = number_at(span_of(&file), place_of_base(&file), WIDE_FIELD);
    const uint64_t size = file.size - base;

    /* An extent without a length may start at the very end, but no later. */
    set_extents(&file, place_of_extents(&file), (Extent){0, size}, (Extent){size, 0});
    assert_holds(&file, &tiles[0]);
    set_extents(&file, place_of_extents(&file), (Extent){0, size}, (Extent){size + 1, 0});
    assert_ends_early(&file);
    set_extents(&file, place_of_extents(&file), (Extent){size + 1, 0}, (Extent){0, size});
    assert_ends_early(&file);

    /* These sums are the right places only modulo 2^64. */
    patch_number(&file, place_of_base(&file), UINT64_MAX, WIDE_FIELD);
    set_extents(&file, place_of_extents(&file), (Extent){base + 1, 1}, (Extent){base + 2, size - 1});
    assert_ends_early(&file);
    bytes_free(&file);
}

static void finds_extents_outside_the_meta_box(void **state)
{
    (void)state;
    enum { LAYOUT_BYTES = 12 };
    Bytes file = write_image((Shape){.grid = true, .wide = true, .split = true});
    const size_t last_extents = offset_of(&file, span_of_text("idat")) - 4 - 2 * (size_t)EXTENT_BYTES;

    set_extents(&file, last_extents, (Extent){0, LAYOUT_BYTES}, (Extent){LAYOUT_BYTES, 0});
    assert_int_equal(decode_input(span_of(&file), true, 0).status, EXIT_FINE);
    set_extents(&file, last_extents, (Extent){0, LAYOUT_BYTES}, (Extent){LAYOUT_BYTES + 1, 0});
    assert_string_equal(decode_input(span_of(&file), true, 0).first_fault,
                        "item 100 runs past the end of the data in the meta box (idat)");
    bytes_free(&file);
}

static bool note_offset(void *user, const Packet *packet)
{
    uint64_t *offsets = user;
    offsets[packet->kind] = packet->offset;
    return true;
}

static void places_extents_that_are_out_of_order(void **state)
{
    (void)state;
    enum { MOVED = 5, BOX_HEADER = 8 };
    Bytes file = write_image((Shape){.wide = true, .split = true});
    const uint64_t base = number_at(span_of(&file), place_of_base(&file), WIDE_FIELD);
    const uint64_t size = file.size - base;

    /* The item's first bytes come from a further box. */
    const uint64_t moved = number_at(span_of(&file), base, MOVED);
    put_number(&file, BOX_HEADER + MOVED, 4);
    put_text(&file, "mdat");
    put_number(&file, moved, MOVED);
    set_extents(&file, place_of_extents(&file), (Extent){size + BOX_HEADER, MOVED}, (Extent){MOVED, size - MOVED});
    assert_holds(&file, &tiles[0]);

    uint64_t offsets[PACKET_END + 1] = {0};
    Source source = source_of_memory(file.data, file.size, true);
    read_mp4(&(Container){.source = &source, .user = offsets, .on_packet = note_offset});
    assert_int_equal(offsets[PACKET_SAMPLE], file.size - MOVED);
    assert_int_equal(offsets[PACKET_END], base + size);
    source_free(&source);
    bytes_free(&file);
}

static void refuses_what_it_cannot_read(void **state)
{
    (void)state;
    static const struct {
        Shape shape;
        ExitStatus status;
        const char *words;
    } CASES[] = {{{.type = "av01"}, EXIT_BROKEN, "is AV1, not H.266"},
                 {{.type = "hvc1", .grid = true}, EXIT_BROKEN, "is H.265/HEVC, not H.266"},
                 {{.type = "iovl"}, EXIT_UNSUPPORTED, "of type 'iovl'"}};

    for (size_t i = 0; i < LENGTH(CASES); i++) {
        Bytes file = write_image(CASES[i].shape);
        assert_refused(&file, CASES[i].status, CASES[i].words);
        bytes_free(&file);
    }
}

/* Each tile is a bitstream of the Main 10 Still Picture profile, which allows no second picture. */
static int make_tiles(void **state)
{
    (void)state;
    for (int32_t i = 0; i < TILES; i++) {
        GeneratorSettings settings = {.seed = (uint64_t)i,
                                      .width = SIDE,
                                      .height = SIDE,
                                      .pictures = 1,
                                      .layers = 1,
                                      .bit_depth = 8,
                                      .has_chroma_format = true,
                                      .chroma = VET266_CHROMA_420,
                                      .without = UINT64_MAX};
        Generated generated;
        assert_true(forces_add(&settings.forces, "general_profile_idc=65", false));
        assert_true(generate_stream(&settings, &generated));
        tiles[i] = split_stream(generated.stream);
    }

    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_an_item_in_every_shape),
        cmocka_unit_test(puts_a_grid_together),
        cmocka_unit_test(finds_each_false_claim),
        cmocka_unit_test(keeps_the_tiles_that_are_there),
        cmocka_unit_test(finds_extents_outside_the_file),
        cmocka_unit_test(finds_extents_outside_the_meta_box),
        cmocka_unit_test(places_extents_that_are_out_of_order),
        cmocka_unit_test(refuses_what_it_cannot_read),
    };
    const int failures = cmocka_run_group_tests(tests, make_tiles, NULL);
    for (int32_t i = 0; i < TILES; i++)
        bytes_free(&tiles[i].stream);
    return failures;
}

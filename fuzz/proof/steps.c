/* The steps of the proof, of which fuzz/prove names one as STEP. Eva follows ranges and not relations, so what
 * others depend on is taken case by case. Every block has exactly the size that the decoder gives it. */
#ifdef __FRAMAC__
#include "fuzz/proof/sources.h"

static Bins bins = {.state = &state};

/* ---- Cases ---- */

static PaletteShape with_any_coding(PaletteShape shape)
{
    shape.bit_depth = ANY(8, MAX_BIT_DEPTH);
    shape.escape = ANY(VET266_ESCAPE_EG5, VET266_ESCAPE_FIXED);
    for (int32_t c = 0; c < 3; c++)
        shape.escape_qp[c] = ANY(4, MAX_QP + MAX_QP_BD_OFFSET);
    return shape;
}

typedef void Case(PaletteShape shape);

/* Every CU that may use palette mode, from 4x4 luma samples to a whole CTU. */
static void for_each_size(PaletteTree tree, Vet266Chroma chroma, Case *step)
{
    for (int32_t width = 2; width <= MAX_CTB_LOG2; width++)
        for (int32_t height = 2; height <= MAX_CTB_LOG2; height++) {
            const PaletteShape shape = palette_shape(tree, chroma, width, height);
            if (palette_size_allowed(max32(width, height), shape.log2_width + shape.log2_height))
                step(with_any_coding(shape));
        }
}

/* For the sample parser and for reconstruction, luma trees are the single tree of 4:0:0. */
static void for_each_shape(Case *step)
{
    for (int32_t chroma = VET266_CHROMA_400; chroma <= VET266_CHROMA_444; chroma++) {
        for_each_size(PALETTE_SINGLE_TREE, chroma, step);
        if (chroma != VET266_CHROMA_400)
            for_each_size(PALETTE_DUAL_CHROMA, chroma, step);
    }
}

static int32_t sample_count(PaletteShape shape)
{
    return 1 << (shape.log2_width + shape.log2_height);
}

/* Says whether the step has yet to see this case. Each number is below 8. */
static bool is_new(int32_t a, int32_t b, int32_t c)
{
    static bool seen[8][8][8];
    const bool was = seen[a][b][c];
    seen[a][b][c] = true;
    return !was;
}

static uint8_t *any_indices(PaletteShape shape)
{
    return memset(malloc(sample_count(shape)), ANY(0, PALETTE_MAX_ENTRIES), sample_count(shape));
}

static Palette any_palette(PaletteShape shape)
{
    Palette palette;
    Frama_C_make_unknown((char *)&palette, sizeof palette);
    palette.shape = shape;
    palette.table.size = ANY(0, PALETTE_MAX_ENTRIES);
    palette.table.has_escapes = ANY(0, 1);
    palette.table.transposed = ANY(0, 1);
    return palette;
}

/* ---- Steps ---- */

/* The contracts of single values. */
void prove_values(void)
{
    bins_flag_inline(&bins, 0, ANY(0, CONTEXT_COUNT - 1));
    for (int32_t max = 0; max <= PALETTE_MAX_ENTRIES; max++)
        bins_truncated_binary(&bins, 0, max);
    for (int32_t order = 0; order <= 5; order++)
        bins_exp_golomb(&bins, 0, order, ANY(INT32_MIN, INT32_MAX));
    PaletteShape shape = with_any_coding((PaletteShape){0});
    for (shape.bit_depth = 8; shape.bit_depth <= MAX_BIT_DEPTH; shape.bit_depth++) {
        state.failed = ANY(0, 1);
        parse_escape_value(&bins, &shape, ANY(0, 2));
        escape_sample(&shape, ANY(0, 2), ANY(0, (2 << MAX_BIT_DEPTH) - 1));
    }
}

/* The table and the predictor's update. Any predictor that fits leaves one that fits, which covers any number of CUs.
 */
static void table_case(PaletteTree tree, Vet266Chroma chroma)
{
    const PaletteShape shape = with_any_coding(palette_shape(tree, chroma, ANY(2, 6), ANY(2, 6)));
    PalettePredictor predictor;
    Frama_C_make_unknown((char *)&predictor, sizeof predictor);
    predictor.size = ANY(0, PALETTE_MAX_PREDICTOR);
    PaletteTable table;
    state.failed = ANY(0, 1);
    parse_palette_table(&bins, &shape, &predictor, &table);
    /*@ assert 0 <= table.size <= (tree == PALETTE_SINGLE_TREE ? 31 : 15); */
    update_palette_predictor(&predictor, &shape, &table);
    /*@ assert 0 <= predictor.size <= (tree == PALETTE_DUAL_LUMA || tree == PALETTE_DUAL_CHROMA ? 31 : 63); */
}

void prove_table(void)
{
    for (int32_t tree = PALETTE_SINGLE_TREE; tree <= PALETTE_LOCAL_LUMA; tree++) {
        table_case(tree, VET266_CHROMA_400);
        table_case(tree, ANY(VET266_CHROMA_420, VET266_CHROMA_444));
    }
}

/* parse_group: the groups of the first line in order, and then any later ones in any order. */
static void indices_case(PaletteShape shape)
{
    if (!is_new(0, shape.log2_width, shape.log2_height))
        return;
    Palette palette = any_palette(shape);
    const int32_t samples = sample_count(shape);
    palette.indices = any_indices(shape);
    for (int32_t way = 0; way < 4; way++) {
        palette.table.transposed = way % 2;
        PaletteScan scan = start_scan(&shape, &palette.table);
        scan.max_index = way / 2 ? ANY(1, PALETTE_MAX_ENTRIES) : 0;
        int32_t start = 0;
        for (; start < 1 << scan.line_log2; start += PALETTE_GROUP)
            parse_group(&bins, &scan, start, &palette);
        /*@ loop unroll 0; */
        while (start < samples && ANY(0, 1))
            parse_group(&bins, &scan, PALETTE_GROUP * ANY(start / PALETTE_GROUP, samples / PALETTE_GROUP - 1),
                        &palette);
        const uint8_t index = palette.indices[ANY(0, samples - 1)];
        /*@ assert index <= PALETTE_MAX_ENTRIES; */
    }
    free(palette.indices);
}

void prove_indices(void)
{
    for_each_shape(indices_case);
}

/* parse_escapes, for any group. It asserts that each escape lies in its CU. */
static void escapes_case(PaletteShape shape)
{
    if (!is_new(shape.components, shape.log2_width, shape.log2_height))
        return;
    shape.shift_x = ANY(0, 1);
    shape.shift_y = ANY(0, 1);
    PaletteEscape *escapes = malloc(BYTES(PALETTE_GROUP * shape.components, PaletteEscape));
    PaletteTable table = any_palette(shape).table;
    for (int32_t transposed = 0; transposed < 2; transposed++) {
        table.transposed = transposed;
        const PaletteScan scan = start_scan(&shape, &table);
        parse_escapes(&bins, &scan, &shape, PALETTE_GROUP * ANY(0, sample_count(shape) / PALETTE_GROUP - 1),
                      Frama_C_unsigned_int_interval(0, UINT32_MAX), escapes);
    }
    free(escapes);
}

void prove_escapes(void)
{
    for_each_shape(escapes_case);
}

/* The loop over the groups: there is room for the escapes of them all, and the arena has that room. */
static void samples_case(PaletteShape shape)
{
    if (!is_new(shape.components, (shape.log2_width + shape.log2_height) / 8,
                (shape.log2_width + shape.log2_height) % 8))
        return;
    Palette palette = any_palette(shape);
    const int32_t room = sample_count(shape) * shape.components;
    /*@ assert room * sizeof(PaletteEscape) <= ARENA_CHUNK_BYTES - 64; */
    palette.indices = any_indices(shape);
    for (int32_t has_escapes = 0; has_escapes < 2; has_escapes++) {
        palette.table.has_escapes = has_escapes;
        palette.table.size = ANY(!has_escapes, PALETTE_MAX_ENTRIES);
        palette.escapes = malloc(BYTES(has_escapes * room, PaletteEscape));
        state.failed = false;
        parse_palette_samples(&bins, &palette);
        /*@ assert 0 <= palette.escape_count <= has_escapes * room; */
        free(palette.escapes);
    }
    free(palette.indices);
}

void prove_samples(void)
{
    for_each_shape(samples_case);
}

/* Any indices, and for each component an escape anywhere in the CU. */
static void reconstruction_case(PaletteShape shape)
{
    Palette palette = any_palette(shape);
    PaletteEscape escapes[3];
    Block blocks[3] = {0};
    for (int32_t k = 0; k < shape.components; k++) {
        const int32_t c = shape.first_component + k;
        const int32_t width = 1 << shape.log2_width, height = 1 << shape.log2_height;
        Block *block = &blocks[c];
        block->stride = block->width = width >> (k ? shape.shift_x : 0);
        block->height = height >> (k ? shape.shift_y : 0);
        block->samples = malloc(BYTES(block->width * block->height, uint16_t));
        escapes[k] = (PaletteEscape){ANY(0, width - 1), ANY(0, height - 1), c, ANY(0, (2 << MAX_BIT_DEPTH) - 1)};
    }
    palette.indices = any_indices(shape);
    palette.escapes = escapes;
    palette.escape_count = shape.components;
    static const Dsp PLAIN = {.palette_fill = palette_fill};
    reconstruct_palette(&PLAIN, &palette, blocks);
    free(palette.indices);
    for (int32_t c = 0; c < 3; c++)
        free(blocks[c].samples);
}

void prove_reconstruction(void)
{
    for_each_shape(reconstruction_case);
}

int main(void)
{
    STEP();
    Frama_C_show_each_end(); /* Nothing is proved of code that is not reached. */
    return 0;
}
#endif

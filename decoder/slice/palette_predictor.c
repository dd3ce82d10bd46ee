/* The bounds of each tree, and the predictor's update after a CU (8.4.5.3). */
#include "base/frame.h"
#include "slice/palette.h"

bool palette_size_allowed(int32_t luma_side_log2, int32_t area_log2)
{
    return luma_side_log2 <= PALETTE_MAX_SIDE_LOG2 && (1 << area_log2) > PALETTE_GROUP;
}

PaletteShape palette_shape(PaletteTree tree, Vet266Chroma chroma, int32_t log2_width, int32_t log2_height)
{
    const Format format = make_format(0, 0, chroma, 0);
    const int32_t first = tree == PALETTE_DUAL_CHROMA;
    /* A local dual tree has the small table, but shares the single tree's predictor. */
    const bool shared_predictor = tree == PALETTE_SINGLE_TREE || tree == PALETTE_LOCAL_LUMA;
    return (PaletteShape){
        .first_component = first,
        .components = tree == PALETTE_SINGLE_TREE ? format.components : 1 + first,
        .max_entries = tree == PALETTE_SINGLE_TREE ? PALETTE_MAX_ENTRIES : PALETTE_MAX_ENTRIES_DUAL,
        .max_predictor = shared_predictor ? PALETTE_MAX_PREDICTOR : PALETTE_MAX_PREDICTOR_DUAL,
        .log2_width = log2_width - format.shift_x[first],
        .log2_height = log2_height - format.shift_y[first],
        .shift_x = first ? 0 : format.shift_x[1],
        .shift_y = first ? 0 : format.shift_y[1],
    };
}

/* The CU's palette, then the old entries that it did not reuse, cut at the limit. */
void update_palette_predictor(PalettePredictor *predictor, const PaletteShape *shape, const PaletteTable *table)
{
    const PalettePredictor old = *predictor;
    int32_t size = 0;
    for (; size < table->size; size++)
        memcpy(predictor->entries[size], table->entries[size], sizeof predictor->entries[0]);
    for (int32_t i = 0; i < old.size && size < shape->max_predictor; i++)
        if (!(table->reused >> i & 1))
            memcpy(predictor->entries[size++], old.entries[i], sizeof predictor->entries[0]);
    predictor->size = size;
}

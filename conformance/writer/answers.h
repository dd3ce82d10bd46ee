/* Slice data that is decided before the parser asks for it: a queue of values for each element, and one of splits. */
#pragma once

#include "conformance/writer/bytes.h"
#include "slice/parser.h"

typedef struct AnswerQueue {
    Bytes items;
    size_t next;
} AnswerQueue;

typedef struct Answers {
    AnswerQueue elements[ELEMENT_COUNT], splits;
} Answers;

/* What a palette CU sends. The arrays are in raster order, with a place for each sample of the first component. */
typedef struct PaletteBlock {
    PaletteShape shape;
    int32_t predictor_size;
    PaletteTable table;
    uint8_t indices[PALETTE_MAX_SAMPLES];
    bool prefers_above[PALETTE_MAX_SAMPLES]; /* Where a run that copies from above should start, if one can. */
    uint32_t escapes[PALETTE_MAX_SAMPLES][3];
} PaletteBlock;

/* 6.5.3: the raster position of the n-th sample of the block's scan. */
static inline int32_t traverse_position(const PaletteShape *shape, bool transposed, int32_t n)
{
    const int32_t line_log2 = transposed ? shape->log2_height : shape->log2_width, line = n >> line_log2;
    const int32_t along = (line % 2 ? ~n : n) & ((1 << line_log2) - 1);
    return transposed ? (along << shape->log2_width) + line : (line << shape->log2_width) + along;
}

/* Whether the block's second and third components have a sample at this raster position. */
static inline bool has_all_components(const PaletteShape *shape, int32_t at)
{
    return !(at & shape->shift_x) && !(at >> shape->log2_width & shape->shift_y);
}

/* Gives the block's values of palette_predictor_run, and their number. */
int32_t predictor_runs(const PaletteBlock *block, uint32_t runs[PALETTE_MAX_ENTRIES + 1]);

void answer(Answers *answers, ElementId element, uint32_t value);
/* Nodes come in coding order, those without a split too. The area is in luma samples. */
void answer_split(Answers *answers, Rect area, bool chroma_tree, Split split);
/* pred_mode_plt_flag and all of 7.3.11.6 but its QP elements. A block that breaks a bound is sent as it is. */
void answer_palette(Answers *answers, const PaletteBlock *block);

/* False if there is no answer. */
bool take_answer(Answers *answers, const SliceParser *p, ElementId element, uint32_t *value);
/* Empties the queues. False if a value was never asked for, or memory ran out. */
bool answers_finish(Answers *answers);

/* The slice data parser (7.3.11): its state, and what its files share. */
#pragma once

#include "base/poison.h"
#include "slice/motion.h"

typedef enum ModeType { MODE_TYPE_ALL, MODE_TYPE_INTRA, MODE_TYPE_INTER } ModeType;
typedef enum Split { SPLIT_NONE, SPLIT_QT, SPLIT_BT_HOR, SPLIT_BT_VER, SPLIT_TT_HOR, SPLIT_TT_VER } Split;

/* Areas of CUs that the syntax sets apart, as log2_width + log2_height. The second stands for 8 x 4 too. */
enum { AREA_4X4_LOG2 = 4, AREA_4X8_LOG2 = 5, AREA_8X8_LOG2 = 6 };

/* A node of the coding tree: the arguments of coding_tree( ). */
typedef struct Node {
    int32_t x, y;
    int32_t log2_width, log2_height;
    int32_t qt_depth;
    int32_t mtt_depth;
    int32_t depth_offset;
    int32_t subdiv;
    bool luma_group;       /* qgOnY */
    bool chroma_group;     /* qgOnC */
    Split forbidden;       /* The binary split that would repeat the parent's ternary one. */
    Split first_splits[2]; /* At multi-type depths 0 and 1. */
    TreeType tree;
    ModeType mode_type;
} Node;

/* What a CTU row hands to the next under WPP, beside the contexts. */
typedef struct Adaptive {
    PalettePredictor palette[2];
} Adaptive;

typedef struct History {
    int32_t count;
    Motion entries[MAX_HISTORY]; /* The oldest first. */
} History;

typedef struct QpState {
    int32_t previous;
    int32_t predicted;
    int32_t delta;
    int32_t chroma_offsets[3];
    bool delta_coded;
    bool chroma_offset_coded;
} QpState;

/* What the residuals of a CU rule out for its lfnst_idx and mts_idx. */
typedef struct ResidualSummary {
    bool lfnst_beyond_dc;
    bool lfnst_too_far;
    bool mts_beyond_dc;
    bool mts_too_far;
    bool any_transform_skip;
} ResidualSummary;

/* Arrays of levels have a border of 2 on each side, so that neighbourhoods need no bounds checks. */
enum { LEVEL_STRIDE = MAX_CODED + 4, LEVEL_ORIGIN = 2 * LEVEL_STRIDE + 2, LEVEL_COUNT = LEVEL_STRIDE * LEVEL_STRIDE };

/* 6.5.2 for sides of up to 16 and at most 64 places: x, y and y * LEVEL_STRIDE + x of each, and the way back. */
typedef struct DiagonalScan {
    uint8_t x[64], y[64];
    uint8_t index_at[64];
    uint8_t distance[64]; /* x + y */
    uint16_t level_offset[64];
    uint16_t place[64]; /* As in a Coefficient. */
} DiagonalScan;

typedef struct Scans {
    DiagonalScan by_size[5][5]; /* Base 2 logarithms of width and height. */
} Scans;

/* Counts of blocks of 4 x 4 luma samples. */
enum { IBC_CELLS = IBC_BUFFER_SAMPLES / 16, CTU_CELL_ROWS = MAX_CTB / 4 };

typedef struct SliceParser {
    Bins bins;
    BinState state;
    const CodedPicture *coded;
    const Sps *sps;
    const Pps *pps;
    const Slice *slice;
    const SliceHeader *sh;
    const Scans *scans;
    ChunkPool *chunks;
    bool check_block_vectors;

    /* The walk through the slice: the CTU to parse next, in the `part`-th tile of the slice. */
    int32_t part;
    int32_t column, row;
    int32_t subset;
    size_t subset_start; /* In the slice's data. */
    Rect part_area;
    uint64_t finished_bins; /* Of the subsets that have ended, for the caller to take. */

    Ctu *ctu;
    Arena arena; /* For the records of the current row. */
    int32_t ctu_x, ctu_y;
    const CodingUnit **link; /* Where the next CU is chained in. */
    const CodingUnit *cu;    /* The CU being parsed, for a BinSource to look at. */
    const Node *node;        /* Likewise, the node whose split is being parsed. */

    Adaptive adaptive;
    Adaptive saved_adaptive;
    Context saved_contexts[CONTEXT_COUNT];
    int32_t rice_statistics[3]; /* StatCoeff */

    History history;
    History ibc_history;
    QpState qp;
    ResidualSummary summary;

    /* Which 4 x 4 blocks of IbcVirBuf hold samples. Nothing after it lasts from one CTU to the next. */
    bool ibc_valid[IBC_CELLS + GAP_OF(bool)];

    /* For each 4 lines of the CTU, how far luma is parsed, in fours. */
    uint8_t parsed_width[CTU_CELL_ROWS + GAP_OF(uint8_t)];

    /* All zero between blocks. */
    int32_t levels[LEVEL_COUNT + GAP_OF(int32_t)];
    uint16_t neighbourhoods[LEVEL_COUNT + GAP_OF(uint16_t)];
} SliceParser;

void init_scans(Scans *scans);
/* Expects `scans`, `chunks` and the log, tracer and source in `state` to be set. */
void slice_parser_start(SliceParser *p, const CodedPicture *coded, const Slice *slice);
/* Moves a parser that has just started to the entry point of a later subset, which starts at CTU row `row` of the
 * slice's `part`-th tile. Under WPP, `above` must have parsed the first CTU of the row above, and no later row. */
void slice_parser_jump(SliceParser *p, int32_t part, int32_t row, int32_t subset, const SliceParser *above);
/* Puts a parser in the state that another has between two CTUs. It keeps its own log. */
void slice_parser_take_over(SliceParser *p, const SliceParser *other);
/* Parses the CTU at p->column, p->row and moves on. After a failure the remaining CTUs stay lost. */
typedef void ParseNextCtu(SliceParser *p);
ParseNextCtu parse_next_ctu_plain, parse_next_ctu_open, parse_next_ctu_bmi2;

/* ---- The syntax ---- */

void parse_filter_choices(SliceParser *p);
void parse_coding_trees(SliceParser *p);
void parse_coding_unit(SliceParser *p, const Node *node);
void parse_intra_modes(SliceParser *p, const Node *node, CodingUnit *cu);
/* Both return general_merge_flag. */
bool parse_motion(SliceParser *p, CodingUnit *cu);
bool parse_block_vector(SliceParser *p, CodingUnit *cu);
/* Lays out the CU's transform units, and parses them if it is coded. `quarter` is cu_sbt_quad_flag. */
void parse_transform_tree(SliceParser *p, CodingUnit *cu, bool quarter);
void parse_qp_changes(SliceParser *p, bool luma, bool chroma);

/* One transform block, in samples of its component. */
typedef struct ResidualBlock {
    int32_t component;
    uint8_t log2_width, log2_height;
    bool transform_skip;
    bool bdpcm;
    bool sbt;
    Coefficient *out; /* With room for every coded position. */
} ResidualBlock;

/* Both return the number of coefficients. */
int32_t parse_residual(SliceParser *p, const ResidualBlock *block);
int32_t parse_ts_residual(SliceParser *p, const ResidualBlock *block);

/* ---- Derivations, which read no bins ---- */

void start_quantization_group(SliceParser *p, int32_t x, int32_t y);
void derive_qp(SliceParser *p, CodingUnit *cu);
void derive_luma_mode(const SliceParser *p, CodingUnit *cu, bool most_probable, int32_t index);
/* `choice` is intra_chroma_pred_mode, or one of the CCLM modes. */
void derive_chroma_mode(const SliceParser *p, CodingUnit *cu, int32_t choice);
bool cclm_allowed(const SliceParser *p, const Node *node);

/* 8.5.2.2: fills entries[0] to entries[last]. */
void derive_merge_candidates(const SliceParser *p, const CodingUnit *cu, int32_t last,
                             Motion entries[MAX_MERGE_CANDIDATES]);
void add_merge_difference(const SliceParser *p, Motion *motion, int32_t distance_idx, int32_t direction_idx);
void derive_geometric_motion(SliceParser *p, CodingUnit *cu, int32_t partition, int32_t first, int32_t second);
void remember_motion(History *history, const Motion *motion);

/* Which predictor is wanted, and for what. */
typedef struct PredictorQuery {
    int32_t list;
    int32_t ref_idx;
    int32_t index;
    int32_t amvr_shift;
} PredictorQuery;

Mv derive_mv_predictor(const SliceParser *p, const CodingUnit *cu, const PredictorQuery *query);
void derive_affine_predictor(const SliceParser *p, const CodingUnit *cu, const PredictorQuery *query, int32_t points,
                             Mv cp[3]);
void derive_subblock_merge(SliceParser *p, CodingUnit *cu, int32_t index);
/* Makes the CU affine, with the reference indices and weight of `base`. */
void set_affine_motion(SliceParser *p, CodingUnit *cu, const Motion *base, const AffineMotion *affine);

Mv scale_mv(Mv mv, int32_t from_distance, int32_t to_distance);
/* 8.5.2.11, from the bottom right corner and then, if `or_centre`, from the centre. */
bool derive_temporal_mv(const SliceParser *p, const CodingUnit *cu, int32_t list, int32_t ref_idx, bool or_centre,
                        Mv *mv);
/* The same for reference index 0 of each list that the slice has. */
Motion derive_temporal_motion(const SliceParser *p, const CodingUnit *cu, bool or_centre);
/* 8.5.5.3. Says whether the candidate is available, and if so and `apply`, gives it to the CU. */
bool derive_subblock_temporal(SliceParser *p, CodingUnit *cu, bool apply);

Mv derive_block_vector_candidate(const SliceParser *p, const CodingUnit *cu, int32_t index);
bool block_vector_valid(const SliceParser *p, const CodingUnit *cu, Mv vector);
void ibc_enter_cu(SliceParser *p, const CodingUnit *cu);
void ibc_leave_cu(SliceParser *p, const CodingUnit *cu);

/* ---- Small helpers ---- */

/* Clears a constant size of up to 128 bytes in two parts. GCC would clear it whole with a string instruction, which is
 * slow to start. */
ALWAYS_INLINE void clear_bytes(void *memory, size_t size)
{
    enum { PART = 64 };
    memset(memory, 0, size < PART ? size : PART);
    if (size > PART)
        memset((uint8_t *)memory + PART, 0, size - PART);
}

/* Space in the row's arena, to be committed; or NULL, and the parser has failed. */
static inline void *reserve_record(SliceParser *p, size_t size)
{
    void *record = arena_reserve(&p->arena, p->chunks, size);
    if (UNLIKELY(!record) && !p->state.failed) {
        report_no_memory(&p->state.reporter);
        p->state.failed = true;
    }
    return record;
}

static inline void *new_record(SliceParser *p, size_t size)
{
    void *record = reserve_record(p, size);
    if (record)
        arena_commit(&p->arena, size);
    return record;
}

/* 6.4.4 for the sample left of (x, y) or above it, where (x, y) is in the current block. */
static inline const CodingUnit *left_cu(const SliceParser *p, bool chroma_tree, int32_t x, int32_t y)
{
    return x > p->ctu_x || p->ctu->neighbours & HAS_LEFT ? cu_at(p->coded, chroma_tree, x - 1, y) : NULL;
}

static inline const CodingUnit *above_cu(const SliceParser *p, bool chroma_tree, int32_t x, int32_t y)
{
    return y > p->ctu_y || p->ctu->neighbours & HAS_ABOVE ? cu_at(p->coded, chroma_tree, x, y - 1) : NULL;
}

static inline bool is_intra(const CodingUnit *cu)
{
    return cu && cu->mode == MODE_INTRA;
}

/* Lists of predictors are never stored. Each candidate is counted off as it is found, until the one that the CU picks.
 */
static inline bool is_picked(int32_t *to_skip)
{
    return (*to_skip)-- == 0;
}

/* What the slice parser hands on. Everything in these records is valid, so later stages check nothing. */
#pragma once

#include "base/arena.h"
#include "dsp/dsp.h"
#include "headers/slice_header.h"
#include "slice/palette.h"

/* In 1/16 luma sample; each part fits MV_BITS. */
typedef struct Mv {
    int32_t x, y;
} Mv;

enum { MV_BITS = 18, MV_FRACTION_BITS = 4 };

/* The side of a virtual pipeline data unit, the region by which IBC, CCLM and chroma scaling are limited. */
enum { VPDU_LOG2 = 6 };

/* A list that is not used has ref_idx -1 and a zero vector. */
typedef struct Motion {
    Mv mv[2];
    int8_t ref_idx[2];
    uint8_t bcw_idx;
    bool half_sample; /* hpelIfIdx */
} Motion;

typedef enum PredMode { MODE_INTER, MODE_INTRA, MODE_IBC, MODE_PLT } PredMode;
typedef enum TreeType { SINGLE_TREE, DUAL_TREE_LUMA, DUAL_TREE_CHROMA } TreeType;
typedef enum InterKind { INTER_WHOLE, INTER_SUBBLOCK_TEMPORAL, INTER_AFFINE, INTER_GEOMETRIC } InterKind;
/* A division of a CU for ISP or SBT, by the direction of the cut. */
typedef enum Cut { CUT_NONE, CUT_HORIZONTAL, CUT_VERTICAL } Cut;

/* TuCResMode: one residual is sent for both chroma components. */
typedef enum JointMode {
    JOINT_NONE,
    JOINT_CB_LEADS, /* It is sent as Cb's, and Cr takes half of it. */
    JOINT_EQUAL,    /* It is sent as Cb's, and Cr takes all of it. */
    JOINT_CR_LEADS, /* It is sent as Cr's, and Cb takes half of it. */
} JointMode;

/* The place of JOINT_EQUAL's QP, after those of the three components. */
enum { QP_OF_JOINT = 3 };

enum {
    INTRA_PLANAR = 0,
    INTRA_DC = 1,
    INTRA_HORIZONTAL = 18,
    INTRA_DIAGONAL = 34,
    INTRA_VERTICAL = 50,
    INTRA_LAST_ANGULAR = 66,
    INTRA_LT_CCLM = 81,
    INTRA_L_CCLM = 82,
    INTRA_T_CCLM = 83,
};

/* A nonzero TransCoeffLevel in the high bits, and y * MAX_CODED + x in the low ones. */
typedef int32_t Coefficient;
enum { COEFFICIENT_PLACE_BITS = 2 * MAX_CODED_LOG2 };

static inline int32_t coefficient_level(Coefficient coefficient)
{
    return coefficient >> COEFFICIENT_PLACE_BITS;
}

static inline int32_t coefficient_x(Coefficient coefficient)
{
    return coefficient & (MAX_CODED - 1);
}

static inline int32_t coefficient_y(Coefficient coefficient)
{
    return (coefficient >> MAX_CODED_LOG2) & (MAX_CODED - 1);
}

typedef struct TransformBlock {
    const Coefficient *coefficients;
    uint16_t count;
    bool coded;
    bool transform_skip;
} TransformBlock;

/* Positions and sizes are in luma samples, in a chroma tree too. With ISP, the last unit has the CU's chroma. */
typedef struct TransformUnit {
    uint16_t x, y;
    uint8_t width, height; /* Powers of 2, except in the empty part of an SBT CU. */
    uint8_t joint_mode;    /* JointMode */
    TransformBlock blocks[3];
} TransformUnit;

typedef struct IntraModes {
    uint8_t mode[2]; /* Luma, chroma. Planar where MIP is used. */
    bool mip[2];
    uint8_t mip_mode;
    uint8_t ref_line;
    bool mip_transposed;
    uint8_t luma_mode_for_chroma; /* What LFNST takes for CCLM. */
} IntraModes;

typedef struct AffineMotion {
    int32_t points; /* 2 or 3 control points. */
    Mv cp[2][3];
} AffineMotion;

typedef struct GeometricMotion {
    int32_t partition;
    Motion parts[2];
} GeometricMotion;

typedef struct CodingUnit {
    const struct CodingUnit *next;
    const TransformUnit *tus;
    /* The motion of an inter or IBC CU: a grid of cells of 1 << motion_log2 samples, which may be `own_motion`. */
    const Motion *motion;
    union {
        const Palette *palette;
        const AffineMotion *affine;
        const GeometricMotion *geometric;
    };
    union {
        Motion own_motion;
        IntraModes intra;
    };

    uint16_t x, y;
    uint8_t log2_width, log2_height;
    uint8_t motion_log2;
    uint8_t tu_count;
    uint8_t qt_depth;

    uint8_t mode;       /* PredMode */
    uint8_t tree;       /* TreeType */
    uint8_t inter_kind; /* InterKind */
    uint8_t isp;        /* Cut */
    uint8_t sbt;        /* Cut */
    uint8_t lfnst_idx;
    uint8_t mts_idx;
    int8_t qp_y;
    uint8_t qp[4]; /* Qp' of Y, Cb, Cr and joint CbCr. */

    bool skip;
    bool coded;
    bool ciip;
    bool act;
    bool sbt_second;
    bool bdpcm[2];
    bool refinable; /* Regular merge without MMVD: DMVR may apply. */
    bool symmetric;
    bool mmvd;
    bool amvr;
} CodingUnit;

typedef enum SaoType { SAO_NONE, SAO_BAND, SAO_EDGE } SaoType;

typedef struct Sao {
    uint8_t type;     /* SaoType */
    uint8_t position; /* The first band, or the edge class. */
    int16_t offsets[4];
} Sao;

typedef struct CtuAlf {
    bool enabled[3];
    uint8_t luma_set;         /* Fixed sets first, then the slice's APSs. */
    uint8_t chroma_filter[2]; /* For Cb and Cr. */
    uint8_t cross_filter[2];  /* For Cb and Cr; 0 for none. */
} CtuAlf;

enum { SCALE_BITS = 14, UNSCALED = 1 << SCALE_BITS };

typedef struct Reference {
    const Frame *frame;
    int32_t distance; /* The current POC minus its POC, clipped to 16 bits. */
    bool long_term;
    bool resampled;
    int32_t scale[2]; /* RefPicScale */
} Reference;

typedef struct Slice {
    SliceHeader header;
    Reference refs[2][MAX_ACTIVE_REFS];
    const Frame *collocated; /* NULL without temporal motion prediction. */
    bool no_backward_prediction;
    int32_t symmetric_ref[2]; /* -1 if there is no pair. */
    Rect motion_bounds;       /* The subpicture if it is treated as a picture, else the picture. */
    const Aps *alf_luma[MAX_ALF_LUMA_APS];

    const Aps *alf_chroma;
    const Aps *alf_cross[2];

    /* The slice data, and the offsets in it at which later subsets claim to start, as positions in CodedPicture
     * buffers. */
    size_t data_start;
    size_t data_size;
    size_t first_entry_point;
    size_t header_bits;
    bool ends_stream;

    Vet266Place place;
    struct Slice *next;
} Slice;

/* Neighbouring CTUs in the same slice and tile. */
enum { HAS_LEFT = 1, HAS_ABOVE = 2, HAS_ABOVE_LEFT = 4, HAS_ABOVE_RIGHT = 8 };

/* Inter prediction reads no luma column from `right` on, and no line from `bottom` on. */
typedef struct Reach {
    int32_t right, bottom;
} Reach;

static inline Reach join_reach(Reach a, Reach b)
{
    return (Reach){max32(a.right, b.right), max32(a.bottom, b.bottom)};
}

typedef struct Ctu {
    const Slice *slice;    /* NULL if no slice claims it. Set before any stage runs. */
    const CodingUnit *cus; /* NULL if it is lost. */
    Reach reach;
    bool copies_blocks; /* It has IBC CUs. */
    uint8_t neighbours;
    Sao sao[3];
    CtuAlf alf;
} Ctu;

typedef struct CtuRow {
    Arena arena;
    int32_t pending; /* CTUs that slices have claimed and not yet parsed. */

    /* Of all its CTUs, once they are parsed. */
    Reach reach;
    bool copies_blocks;
} CtuRow;

/* One picture's headers and records. */
typedef struct CodedPicture {
    const Layout *layout;
    PictureHeader ph;
    Frame *frame;
    const Frame *stand_in; /* What lost CTUs are copied from; NULL for grey. */
    Vet266Escape escape;
    Coverage *coverage;
    uint64_t first_nal_index;

    const Aps *scaling_lists;
    LmcsCurve lmcs;
    LumaMap lmcs_forward;
    LumaMap lmcs_inverse;
    uint16_t *lmcs_tables; /* Room for 2 << bit depth entries. */

    Buffer slice_data;
    Buffer entry_points;
    Ctu *ctus;
    CtuRow *rows;
    /* The CU at each 4 x 4 luma samples: luma or single tree, then chroma tree. A single-tree CU is entered only along
     * its right and bottom edges, which is all that its neighbours look at. */
    const CodingUnit **cu_map[2];
    ptrdiff_t map_stride;
} CodedPicture;

/* Where subset `index` claims to start in the slice's data. The first has no entry point. */
static inline size_t entry_point(const CodedPicture *coded, const Slice *slice, int32_t index)
{
    return ((const size_t *)coded->entry_points.data)[slice->first_entry_point + (size_t)index - 1];
}

/* For coverage that has a focus. */
static inline void cover_block(const CodedPicture *coded, Rect area, TreeType tree)
{
    if (UNLIKELY(coded->coverage))
        coverage_enter(coded->coverage, coded->first_nal_index, area, tree != DUAL_TREE_CHROMA, tree != DUAL_TREE_LUMA);
}

static inline void cover_no_block(const CodedPicture *coded)
{
    if (UNLIKELY(coded->coverage))
        coverage_leave(coded->coverage);
}

static inline Rect cu_area(const CodingUnit *cu)
{
    return (Rect){cu->x, cu->y, 1 << cu->log2_width, 1 << cu->log2_height};
}

static inline Rect tu_area(const TransformUnit *tu)
{
    return (Rect){tu->x, tu->y, tu->width, tu->height};
}

static inline const CodingUnit *cu_at(const CodedPicture *coded, bool chroma_tree, int32_t x, int32_t y)
{
    return coded->cu_map[chroma_tree][(y >> 2) * coded->map_stride + (x >> 2)];
}

/* Starts to fetch the map of a CTU, which need not be in the picture. */
static inline void prefetch_cu_map(const CodedPicture *coded, int32_t column, int32_t row)
{
    enum { ENTRIES_IN_CACHE_LINE = 8 };
    if (column >= coded->layout->width_ctus)
        return;
    const Ctu *ctu = &coded->ctus[row * coded->layout->width_ctus + column];
    if (!ctu->slice)
        return;

    const Rect area = layout_samples(coded->layout, (Rect){column, row, 1, 1});
    const bool dual = ctu->slice->header.type == SLICE_I && coded->layout->sps->sps_qtbtt_dual_tree_intra_flag;
    for (int32_t tree = 0; tree <= dual; tree++)
        for (int32_t y = area.y >> 2; y < (area.y + area.height) >> 2; y++)
            for (int32_t x = area.x >> 2; x < (area.x + area.width) >> 2; x += ENTRIES_IN_CACHE_LINE)
                prefetch(&coded->cu_map[tree][y * coded->map_stride + x]);
}

static inline const Motion *motion_at(const CodingUnit *cu, int32_t x, int32_t y)
{
    const int32_t shift = cu->motion_log2;
    const int32_t cells_above = ((y - cu->y) >> shift << cu->log2_width) >> shift;
    return &cu->motion[cells_above + ((x - cu->x) >> shift)];
}

static inline bool has_subblock_motion(const CodingUnit *cu)
{
    return cu->inter_kind == INTER_AFFINE || cu->inter_kind == INTER_SUBBLOCK_TEMPORAL;
}

static inline Ctu *ctu_at(const CodedPicture *coded, int32_t column, int32_t row)
{
    return &coded->ctus[row * coded->layout->width_ctus + column];
}

/* Every constant here is at once the size of an array and the limit checked before writing to it. */
#pragma once

enum {
    MAX_BIT_DEPTH = 16,
    MAX_QP = 63,
    MAX_QP_BD_OFFSET = 6 * (MAX_BIT_DEPTH - 8),
    MAX_PICTURE_SIDE = 32768,

    MIN_CTB_LOG2 = 5,
    MAX_CTB_LOG2 = 7,
    MAX_CTB = 1 << MAX_CTB_LOG2,
    MAX_TB_LOG2 = 6,
    MAX_TB = 1 << MAX_TB_LOG2,
    MAX_CODED_LOG2 = 5, /* Coefficients beyond 32 x 32 are zero. */
    MAX_CODED = 1 << MAX_CODED_LOG2,
    MAX_PICTURE_SIDE_CTBS = MAX_PICTURE_SIDE >> MIN_CTB_LOG2,

    MAX_LAYERS = 64,
    MAX_LAYER_ID = 55,
    MAX_SUBLAYERS = 7,
    MAX_OLSS = 257,
    MAX_PTLS = 256,
    MAX_VPS = 16,
    MAX_SPS = 16,
    MAX_PPS = 64,
    MAX_APS = 8,
    MAX_LMCS_APS = 4,

    MAX_SLICES = 1000, /* MaxSlicesPerAu of level 6.3; also bounds subpictures. */
    MAX_VIRTUAL_BOUNDARIES = 3,
    MAX_DPB_SIZE = 16,
    MAX_RPL_STRUCTS = 64,
    MAX_RPL_ENTRIES = MAX_DPB_SIZE + 13,
    MAX_ACTIVE_REFS = 15,
    MAX_CHROMA_QP_OFFSETS = 6,
    MAX_LADF_INTERVALS = 5,

    ALF_CLASSES = 25,
    ALF_LUMA_TAPS = 12,
    ALF_CHROMA_TAPS = 6,
    ALF_FIXED_SETS = 16,
    MAX_ALF_LUMA_APS = 7,
    MAX_ALF_CHROMA_FILTERS = 8,
    CC_ALF_TAPS = 7,
    MAX_CC_ALF_FILTERS = 4,
    LMCS_BINS = 16,
    LMCS_SCALE_BITS = 11, /* 7.4.3.19: the fraction bits of the slopes and chroma scales of a curve */
    SCALING_LISTS = 28,

    MAX_MERGE_CANDIDATES = 6,
    MAX_SUBBLOCK_CANDIDATES = 5,
    MAX_HISTORY = 5,
    IBC_BUFFER_SAMPLES = 256 * 128,

    PALETTE_MAX_ENTRIES = 31,
    PALETTE_MAX_ENTRIES_DUAL = 15,
    PALETTE_MAX_PREDICTOR = 63,
    PALETTE_MAX_PREDICTOR_DUAL = 31,
    PALETTE_MAX_SIDE_LOG2 = 6,
    PALETTE_MAX_SAMPLES = 1 << (2 * PALETTE_MAX_SIDE_LOG2),
    PALETTE_GROUP = 16,
};

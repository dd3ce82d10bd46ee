/* Reference picture lists and prediction weights as a picture header or a slice header gives them. */
#pragma once

#include "headers/pps.h"
#include "headers/sps.h"

typedef struct RefList {
    RplStruct rpl; /* With the POC bits of long-term entries filled in. */
    bool has_msb_cycle[MAX_RPL_ENTRIES];
    int32_t msb_cycle[MAX_RPL_ENTRIES]; /* DeltaPocMsbCycleLt */
} RefList;

typedef struct Weight {
    int32_t weight, offset; /* The offset is scaled to the bit depth. */
    bool present;
} Weight;

typedef struct WeightTable {
    int32_t denominator_log2[3];
    int32_t count[2];
    Weight weights[2][MAX_ACTIVE_REFS][3];
} WeightTable;

void parse_ref_pic_lists(Reader *r, const Sps *sps, const Pps *pps, RefList lists[2]);
/* `active` is NumRefIdxActive, or NULL in a picture header. */
void parse_pred_weight_table(Reader *r, const Sps *sps, const Pps *pps, const RefList lists[2], const int32_t *active,
                             WeightTable *table);

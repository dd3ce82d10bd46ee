/* What the files of verify/ share. */
#pragma once

#include "verify/verify.h"

/* Findings about a parameter set name the NAL unit that carried it. */
static inline Reporter reporter_at(const Reporter *reporter, Vet266Place place)
{
    return (Reporter){reporter->log, place};
}

static inline const Stored *stored_sps(const PictureContext *context)
{
    return &context->store->sps[context->ph->layout->sps->sps_seq_parameter_set_id];
}

static inline const Stored *stored_pps(const PictureContext *context)
{
    return &context->store->pps[context->ph->layout->pps->pps_pic_parameter_set_id];
}

static inline bool is_independent_layer(const PictureContext *context)
{
    const int32_t index = context->vps ? vps_layer_index(context->vps, context->facts->layer) : -1;
    return index < 0 || !context->vps->direct_ref_layers[index];
}

static inline bool is_instant_access(const PictureContext *context)
{
    return is_irap_picture(context->facts) || (context->facts->type == NAL_GDR && !context->ph->ph_recovery_poc_cnt);
}

/* Where findings go, and what binds the values: a range that holds for a reason. */
typedef struct Bound {
    Reporter reporter;
    RuleId rule;
    const char *reason;
} Bound;

static inline void expect_range(const Bound *bound, const char *element, int64_t value, int64_t min, int64_t max)
{
    if (value < min || value > max)
        report_range(&bound->reporter, bound->rule, element, value, min, max, bound->reason);
}

/* For a member that is named as its element. */
#define EXPECT(bound, set, name, value) expect_range(bound, #name, (set)->name, value, value)

/* ---- verify/parameter_sets.c ---- */
void check_sps(const Reporter *reporter, const PictureContext *context);
void check_pps(const Reporter *reporter, const PictureContext *context);
void check_reach(const Verifier *v, const Reporter *reporter, const Stored *set);
void check_virtual_boundaries(const Reporter *reporter, const VirtualBoundaries *boundaries, int32_t ctb_log2,
                              bool in_ph);

/* ---- verify/claims.c and verify/constraints.c: once for each SPS, PPS, picture and slice that a claim binds ---- */
void check_sps_claim(const Reporter *reporter, const Claim *claim, const PictureContext *context);
void check_pps_claim(const Reporter *reporter, const Claim *claim, const PictureContext *context);
void check_picture_claim(const Verifier *v, const Reporter *reporter, const Claim *claim,
                         const PictureContext *context);
void check_slice_claim(const Verifier *v, const Reporter *reporter, const Claim *claim);
void check_sps_constraints(const Reporter *at, const Ptl *ptl, const PictureContext *context);
void check_pps_constraints(const Reporter *at, const Ptl *ptl, const PictureContext *context);
void check_picture_constraints(const Verifier *v, const Reporter *at, const Ptl *ptl, const PictureContext *context);
void check_slice_constraints(const Verifier *v, const Reporter *at, const Ptl *ptl, const SliceHeader *sh);

/* ---- verify/order.c ---- */
void check_picture_order(LayerHistory *history, const Reporter *reporter, const PictureContext *context);

static inline const char *type_name(NalType type)
{
    return vet266_nal_type_name((int32_t)type);
}

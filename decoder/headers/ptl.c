#include "headers/ptl.h"

#include <string.h>

static const struct {
    const char *name;
    int32_t bits;
    uint32_t max;
} CONSTRAINTS[CONSTRAINT_COUNT] = {
#define CONSTRAINT(name, bits, max) \
    {(bits) > 1 ? "gci_" #name "_constraint_idc" : "gci_" #name "_constraint_flag", bits, max},
#include "headers/constraints.def"
#undef CONSTRAINT
};

const char *constraint_name(Constraint constraint)
{
    return CONSTRAINTS[constraint].name;
}

static void read_constraints(Reader *r, Ptl *ptl, int32_t first, int32_t end)
{
    for (int32_t i = first; i < end; i++)
        ptl->constraints[i] = (uint8_t)note_u(r, CONSTRAINTS[i].name, CONSTRAINTS[i].bits, 0, CONSTRAINTS[i].max);
}

/* 7.3.3.2 */
static void parse_general_constraints(Reader *r, Ptl *ptl)
{
    const Syntax outer = reader_enter(r, "7.3.3.2", RULE_GCI_RANGE);
    memset(ptl->constraints, 0, sizeof ptl->constraints);
    if (read_flag(r, "gci_present_flag")) {
        read_constraints(r, ptl, 0, GCI_all_rap_pictures);
        int32_t additional = read_u(r, "gci_num_additional_bits", 8, 0, 255);
        if (additional >= CONSTRAINT_COUNT - GCI_all_rap_pictures) {
            read_constraints(r, ptl, GCI_all_rap_pictures, CONSTRAINT_COUNT);
            additional -= CONSTRAINT_COUNT - GCI_all_rap_pictures;
        }
        for (int32_t i = 0; i < additional; i++)
            read_flag(r, "gci_reserved_bit");
    }
    read_alignment_zeros(r, "gci_alignment_zero_bit");
    r->syntax = outer;
}

/* 7.3.3.1 */
void parse_profile_tier_level(Reader *r, Ptl *ptl, bool has_profile, int32_t max_tid)
{
    const Syntax outer = reader_enter(r, "7.3.3.1", RULE_PTL_RANGE);
    if (has_profile) {
        U(ptl, general_profile_idc, 7, 0, 127);
        FLAG(ptl, general_tier_flag);
    }
    U(ptl, general_level_idc, 8, 0, 255);
    FLAG(ptl, ptl_frame_only_constraint_flag);
    FLAG(ptl, ptl_multilayer_enabled_flag);
    if (has_profile)
        parse_general_constraints(r, ptl);
    int32_t sublayer_levels = 0;
    for (int32_t i = 0; i < max_tid; i++)
        sublayer_levels += read_flag(r, "ptl_sublayer_level_present_flag");
    read_alignment_zeros(r, "ptl_reserved_zero_bit");
    for (int32_t i = 0; i < sublayer_levels; i++)
        read_bits(r, "sublayer_level_idc", 8);
    const int32_t sub_profiles = has_profile ? read_u(r, "ptl_num_sub_profiles", 8, 0, 255) : 0;
    for (int32_t i = 0; i < sub_profiles; i++)
        read_bits(r, "general_sub_profile_idc", 32);
    r->syntax = outer;
}

/* 7.3.4. The limits steer only the time of output, so values out of range are reported and then clamped. */
void parse_dpb_parameters(Reader *r, DpbLimits limits[MAX_SUBLAYERS], int32_t max_tid, bool each_sublayer, int32_t most)
{
    const Syntax outer = reader_enter(r, "7.3.4", RULE_DPB_RANGE);
    const int32_t first = each_sublayer ? 0 : max_tid;
    DpbLimits lower = {0};
    for (int32_t i = first; i <= max_tid; i++) {
        const uint32_t size = note_ue(r, "dpb_max_dec_pic_buffering_minus1",
                                      (uint32_t)lower.dpb_max_dec_pic_buffering_minus1, (uint32_t)most - 1);
        const uint32_t reorder = note_ue(r, "dpb_max_num_reorder_pics", (uint32_t)lower.dpb_max_num_reorder_pics, size);
        lower.dpb_max_dec_pic_buffering_minus1 = clip_wide(0, most - 1, size);
        lower.dpb_max_num_reorder_pics = clip_wide(0, most - 1, reorder);
        lower.dpb_max_latency_increase_plus1 = note_ue(r, "dpb_max_latency_increase_plus1", 0, MAX_UE);
        limits[i] = lower;
    }
    for (int32_t i = 0; i < MAX_SUBLAYERS; i++)
        if (i < first || i > max_tid)
            limits[i] = limits[max_tid];
    r->syntax = outer;
}

/* 7.3.5.1 */
void parse_general_timing(Reader *r, Timing *timing)
{
    const Syntax outer = reader_enter(r, "7.3.5.1", RULE_HRD_RANGE);
    COVER(r->tracer.coverage, "7.4.6.1");
    timing->num_units_in_tick = note_u(r, "num_units_in_tick", 32, 1, UINT32_MAX);
    timing->time_scale = note_u(r, "time_scale", 32, 1, UINT32_MAX);
    FLAG(timing, general_nal_hrd_params_present_flag);
    FLAG(timing, general_vcl_hrd_params_present_flag);
    if (timing->general_nal_hrd_params_present_flag || timing->general_vcl_hrd_params_present_flag) {
        read_flag(r, "general_same_pic_timing_in_all_ols_flag");
        if (FLAG(timing, general_du_hrd_params_present_flag))
            read_bits(r, "tick_divisor_minus2", 8);
        read_bits(r, "bit_rate_scale", 4);
        read_bits(r, "cpb_size_scale", 4);
        if (timing->general_du_hrd_params_present_flag)
            read_bits(r, "cpb_size_du_scale", 4);
        UE(timing, hrd_cpb_cnt_minus1, 0, 31);
    }
    r->syntax = outer;
}

/* 7.3.5.3: the schedules come in order of rising bit rate and of buffer size that does not rise. */
static void parse_sublayer_hrd(Reader *r, const Timing *timing)
{
    const Syntax outer = reader_enter(r, "7.3.5.3", RULE_HRD_RANGE);
    COVER(r->tracer.coverage, "7.4.6.3");
    uint32_t least_rate = 0, most_size = MAX_UE;
    for (int32_t i = 0; i <= timing->hrd_cpb_cnt_minus1; i++) {
        least_rate = note_ue(r, "bit_rate_value_minus1", least_rate, MAX_UE) + 1;
        most_size = note_ue(r, "cpb_size_value_minus1", 0, most_size);
        if (timing->general_du_hrd_params_present_flag) {
            note_ue(r, "cpb_size_du_value_minus1", 0, MAX_UE);
            note_ue(r, "bit_rate_du_value_minus1", 0, MAX_UE);
        }
        read_flag(r, "cbr_flag");
    }
    r->syntax = outer;
}

/* 7.3.5.2 */
void parse_ols_timing(Reader *r, Timing *timing, int32_t first_tid, int32_t max_tid)
{
    const Syntax outer = reader_enter(r, "7.3.5.2", RULE_HRD_RANGE);
    COVER(r->tracer.coverage, "7.4.6.2");
    const bool nal = timing->general_nal_hrd_params_present_flag, vcl = timing->general_vcl_hrd_params_present_flag;
    for (int32_t i = first_tid; i <= max_tid; i++) {
        timing->ticks_per_picture = 0;
        if (read_flag(r, "fixed_pic_rate_general_flag") || read_flag(r, "fixed_pic_rate_within_cvs_flag"))
            timing->ticks_per_picture = note_ue(r, "elemental_duration_in_tc_minus1", 0, 2047) + 1;
        else if ((nal || vcl) && timing->hrd_cpb_cnt_minus1 == 0)
            read_flag(r, "low_delay_hrd_flag");
        if (nal)
            parse_sublayer_hrd(r, timing);
        if (vcl)
            parse_sublayer_hrd(r, timing);
    }
    r->syntax = outer;
}

/* 7.4.2.2, 7.4.5 and 8.3.1: the pictures of a layer in decoding order against output order. */
#include <inttypes.h>

#include "verify/checks.h"

static void check_leading(LayerHistory *h, const Reporter *reporter, const PictureContext *context)
{
    const PictureFacts *picture = context->facts, *anchor = &h->anchor;
    const bool rasl = picture->type == NAL_RASL;
    const char *name = type_name(picture->type);
    if (anchor->type != NAL_CRA && (rasl || anchor->type != NAL_IDR_W_RADL)) {
        report(reporter, RULE_PICTURE_LEADING_TYPE, "nal_unit_type", "a %s picture follows a picture of type %s", name,
               type_name(anchor->type));
        return;
    }
    /* The second field of the IRAP picture's frame may come first. */
    if (h->trailing_count > context->ph->layout->sps->sps_field_seq_flag)
        report(reporter, RULE_PICTURE_LEADING_FIRST, "nal_unit_type",
               "the %s picture is decoded after a trailing picture of the same IRAP picture", name);
    const int64_t after = rasl ? (h->earlier_irap.decoded ? h->earlier_irap.poc : INT32_MIN - 1LL)
                          : h->highest_before_anchor > h->highest_rasl ? h->highest_before_anchor
                                                                       : h->highest_rasl;
    const int64_t before = rasl && h->lowest_radl < anchor->poc ? h->lowest_radl : anchor->poc;
    expect_range(&(Bound){*reporter, RULE_PICTURE_OUTPUT_ORDER,
                          rasl ? "a RASL picture lies between two IRAP pictures, and before any RADL picture"
                               : "a RADL picture is output after all that may be skipped, and before its IRAP picture"},
                 "PicOrderCntVal", picture->poc, after + 1, before - 1);
    if (rasl && picture->poc > h->highest_rasl)
        h->highest_rasl = picture->poc;
    if (!rasl && picture->poc < h->lowest_radl)
        h->lowest_radl = picture->poc;
}

static void take_anchor(LayerHistory *h, const Reporter *reporter, const PictureFacts *picture)
{
    if (is_irap_picture(picture))
        expect_range(&(Bound){*reporter, RULE_PICTURE_OUTPUT_ORDER,
                              "an IRAP picture is output after all that is decoded before it"},
                     "PicOrderCntVal", picture->poc, h->highest_poc + 1, INT32_MAX);
    if (is_irap_picture(&h->anchor))
        h->earlier_irap = h->anchor;
    h->anchor = *picture;
    h->highest_before_anchor = h->highest_poc;
    h->highest_rasl = INT32_MIN - 1LL;
    h->lowest_radl = INT32_MAX;
    h->trailing_count = 0;
}

static void check_type(LayerHistory *h, const Reporter *reporter, const PictureContext *context)
{
    const PictureFacts *picture = context->facts;
    if (picture->mixed_types) {
        /* From here each subpicture has its own anchor. */
        h->anchor.decoded = false;
    } else if (nal_is_irap(picture->type) || picture->type == NAL_GDR) {
        take_anchor(h, reporter, picture);
    } else if (h->anchor.decoded && (picture->type == NAL_RASL || picture->type == NAL_RADL)) {
        check_leading(h, reporter, context);
    } else if (h->anchor.decoded) {
        h->trailing_count = min32(h->trailing_count + 1, 2);
        expect_range(&(Bound){*reporter, RULE_PICTURE_OUTPUT_ORDER,
                              "a trailing picture is output after its IRAP or GDR picture"},
                     "PicOrderCntVal", picture->poc, h->anchor.poc + 1LL, INT32_MAX);
    }
    if (picture->type == NAL_STSA && !picture->mixed_types)
        h->switch_index[picture->temporal_id] = picture->index;
    if (picture->poc > h->highest_poc)
        h->highest_poc = picture->poc;
}

static void remember(LayerHistory *h, RecentPicture picture)
{
    if (h->recent_count < COUNT_OF(h->recent)) {
        h->recent[h->recent_count++] = picture;
        return;
    }
    RecentPicture *lowest = h->recent;
    for (RecentPicture *other = h->recent; other < h->recent + h->recent_count; other++)
        lowest = other->poc < lowest->poc ? other : lowest;
    if (lowest->poc < picture.poc)
        *lowest = picture;
}

static void check_reordering(LayerHistory *h, const Reporter *reporter, const PictureContext *context)
{
    const DpbLimits *limits = context->dpb_limits;
    const int32_t poc = context->facts->poc;
    const int64_t max_latency = limits->dpb_max_num_reorder_pics + (int64_t)limits->dpb_max_latency_increase_plus1 - 1;
    int32_t waiting = 0;
    const RecentPicture *late = NULL;
    for (RecentPicture *other = h->recent; other < h->recent + h->recent_count; other++) {
        if (other->poc == poc)
            report(reporter, RULE_PICTURE_POC_UNIQUE, "PicOrderCntVal",
                   "an earlier picture of the sequence has order count %d too", poc);
        if (other->poc <= poc || !other->output || !context->output)
            continue;
        waiting++;
        if (limits->dpb_max_latency_increase_plus1 && other->overtaken++ == max_latency)
            late = other;
    }
    if (waiting > limits->dpb_max_num_reorder_pics)
        report(reporter, RULE_DPB_REORDER, "dpb_max_num_reorder_pics",
               "%d pictures are decoded before this one and output after it, but dpb_max_num_reorder_pics is %d",
               waiting, limits->dpb_max_num_reorder_pics);
    if (late)
        report(reporter, RULE_DPB_LATENCY, "dpb_max_latency_increase_plus1",
               "the picture with POC %d waits for more than MaxLatencyPictures, %" PRId64 ", later pictures", late->poc,
               max_latency);
    remember(h, (RecentPicture){poc, 0, context->output});
}

void check_picture_order(LayerHistory *history, const Reporter *reporter, const PictureContext *context)
{
    check_reordering(history, reporter, context);
    check_type(history, reporter, context);
    const int32_t size = context->dpb_limits->dpb_max_dec_pic_buffering_minus1 + 1;
    if (context->dpb_fullness >= size)
        report(reporter, RULE_DPB_FULLNESS, "dpb_max_dec_pic_buffering_minus1",
               "the picture and its %d reference pictures do not fit in a DPB of %d", context->dpb_fullness, size);
}

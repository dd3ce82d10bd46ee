/* 8.3.2: which pictures an entry of a reference picture list may name. */
#include "verify/checks.h"

static void refuse(const Reporter *reporter, RuleId rule, const ReferenceFacts *entry, const char *fault)
{
    report(reporter, rule, NULL, "%s entry names the picture with POC %d, which %s",
           entry->active ? "an active" : "an inactive", entry->picture->poc, fault);
}

static bool precedes(const PictureFacts *picture, const PictureFacts *irap)
{
    return is_irap_picture(irap) && (picture->poc < irap->poc || picture->index < irap->index);
}

static void check_random_access(const Verifier *v, const Reporter *reporter, const ReferenceFacts *entry)
{
    const LayerHistory *h = &v->layers[v->picture.layer];
    const PictureFacts *picture = entry->picture;
    const NalType type = v->picture.type;
    if (!is_irap_picture(&h->anchor))
        return;
    /* The second field of an IRAP frame may be decoded before the leading pictures, and so keep their references. */
    if ((type == NAL_TRAIL || type == NAL_STSA) && (entry->active || !v->field_sequence) &&
        precedes(picture, &h->anchor))
        refuse(reporter, RULE_REFERENCE_RANDOM_ACCESS, entry, "precedes the IRAP picture of this trailing picture");
    if (type == NAL_CRA && precedes(picture, &h->earlier_irap))
        refuse(reporter, RULE_REFERENCE_RANDOM_ACCESS, entry, "precedes the IRAP picture before this CRA picture");
    if (type == NAL_RADL && entry->active &&
        (picture->index < h->anchor.index || (picture->type == NAL_RASL && !picture->mixed_types)))
        refuse(reporter, RULE_REFERENCE_RANDOM_ACCESS, entry, "may be missing when this RADL picture is decoded");
}

static void check_sublayers(const Verifier *v, const Reporter *reporter, const ReferenceFacts *entry)
{
    const PictureFacts *picture = entry->picture;
    if (picture->temporal_id > v->picture.temporal_id)
        refuse(reporter, RULE_REFERENCE_SUBLAYER, entry, "is in a higher sublayer");
    else if (picture->temporal_id == v->picture.temporal_id &&
             picture->index < v->layers[picture->layer].switch_index[picture->temporal_id])
        refuse(reporter, RULE_REFERENCE_STSA, entry, "is in this sublayer and comes before its STSA picture");
}

void verify_reference(const Verifier *v, const Reporter *reporter, const ReferenceFacts *entry)
{
    const PictureFacts *picture = entry->picture;
    if (!picture->decoded)
        return;
    if (entry->kind == REF_INTER_LAYER) {
        if (!is_irap_picture(picture) && picture->type != NAL_GDR &&
            picture->temporal_id >= v->max_tid_il_ref_pics_plus1[picture->layer])
            refuse(reporter, RULE_REFERENCE_INTER_LAYER, entry,
                   "is in a sublayer that vps_max_tid_il_ref_pics_plus1 rules out");
        return;
    }
    if (picture->non_reference)
        refuse(reporter, RULE_REFERENCE_NON_REFERENCE, entry, "has ph_non_ref_pic_flag 1");
    if (entry->kind == REF_SHORT_TERM && entry->marked_long_term)
        refuse(reporter, RULE_REFERENCE_MARKING, entry,
               "is a long-term reference picture, but the entry is short-term");
    const int64_t distance = (int64_t)v->picture.poc - picture->poc;
    if (entry->kind == REF_LONG_TERM ? distance >= 1 << 24 : distance < INT16_MIN || distance > INT16_MAX)
        refuse(reporter, RULE_REFERENCE_DISTANCE, entry, "is too far from the current picture");
    if (entry->active)
        check_sublayers(v, reporter, entry);
    check_random_access(v, reporter, entry);
}

/* 7.4.2.2 and 7.4.2.4: the order of NAL units, and their layers and sublayers. */
#include <inttypes.h>
#include <string.h>

#include "verify/checks.h"

static void keep_first(Mark *mark, const Mark *unit)
{
    if (!mark->present)
        *mark = *unit;
}

static void report_order(const Reporter *reporter, const Mark *unit, const char *fault)
{
    const Reporter at = reporter_at(reporter, unit->place);
    report(&at, RULE_NAL_ORDER, "nal_unit_type", "the %s NAL unit %s", type_name(unit->nal.type), fault);
}

static void expect_sublayer(const Reporter *reporter, const Mark *unit, int32_t min, int32_t max, const char *reason)
{
    const Bound bound = {reporter_at(reporter, unit->place), RULE_NAL_TEMPORAL_ID, reason};
    if (unit->present)
        expect_range(&bound, "TemporalId", unit->nal.temporal_id, min, max);
}

static bool is_reserved(const NalHeader *nal)
{

    return (nal->type <= NAL_RESERVED_IRAP && !nal_is_slice(nal->type)) ||
           (nal->type > NAL_FD && nal->type < NAL_FIRST_UNSPECIFIED);
}

static void take_suffix(UnitOrder *units, const Reporter *reporter, const Mark *unit, bool first_picture)
{
    const NalType type = unit->nal.type;
    const NalHeader *slice = &units->slice.nal;
    if (units->after_gap)
        return;
    if (first_picture && !units->slice.present && !units->prefix.present && !units->delimiter.present) {
        report(reporter, RULE_STREAM_REMNANT, "nal_unit_type",
               "the stream starts with a %s NAL unit, which follows a picture", type_name(type));
        return;
    }
    if (!units->slice.present || units->opener.present) {
        report_order(reporter, unit, "comes before the first slice of its picture");
        return;
    }
    if (type == NAL_SUFFIX_APS)
        keep_first(&units->closer, unit);
    expect_sublayer(reporter, unit, slice->temporal_id, type == NAL_SUFFIX_APS ? MAX_SUBLAYERS - 1 : slice->temporal_id,
                    "the slice before it sets the sublayer");
    if (type == NAL_FD)
        expect_range(&(Bound){*reporter, RULE_NAL_LAYER, "filler data is in the layer of the slice before it"},
                     "nuh_layer_id", unit->nal.layer_id, slice->layer_id, slice->layer_id);
}

/* A muxer that makes one such mistake makes it in every access unit, so it is told once. */
static void blame_muxer(Verifier *v, const Reporter *reporter, const Mark *delimiter, const char *fault)
{
    const Reporter at = reporter_at(reporter, delimiter->place);
    if (!v->blamed_muxer)
        report(&at, RULE_AUD_MUXED, NULL,
               "the access unit delimiter %s: a muxer's doing, but an error in a bare stream", fault);
    v->blamed_muxer = true;
}

static void take_prefix(UnitOrder *units, const Reporter *reporter, const Mark *unit)
{
    const NalType type = unit->nal.type;
    const bool sequence_level = type >= NAL_OPI && type <= NAL_SPS;
    if ((type == NAL_AUD && units->delimiter.present) ||
        ((type == NAL_AUD || type == NAL_OPI) && units->prefix.present))
        report_order(reporter, unit, "is not at the start of its access unit");
    if ((sequence_level || type == NAL_PPS) && units->has_header)
        report_order(reporter, unit, "comes after the header of its picture");
    keep_first(type == NAL_AUD ? &units->delimiter : &units->prefix, unit);
    if (type != NAL_PREFIX_SEI)
        keep_first(&units->opener, unit);
    if (type == NAL_PREFIX_APS)
        keep_first(&units->aps, unit);
    units->has_header |= type == NAL_PH;
    if (sequence_level) {
        expect_sublayer(reporter, unit, 0, 0, "the unit holds for a whole sequence");
        keep_first(&units->sequence_level, unit);
        return;
    }
    if (!units->lowest.present || unit->nal.temporal_id < units->lowest.nal.temporal_id)
        units->lowest = *unit;
    if (type != NAL_PPS && type != NAL_PREFIX_APS &&
        (!units->highest.present || unit->nal.temporal_id > units->highest.nal.temporal_id))
        units->highest = *unit;
}

void verify_unit(Verifier *v, const Reporter *reporter, const NalHeader *nal)
{
    const Mark unit = {true, *nal, reporter->place};
    const NalType type = nal->type;
    if (nal->nuh_reserved_zero_bit || nal->layer_id > MAX_LAYER_ID || is_reserved(nal)) {
        const char *element = nal->nuh_reserved_zero_bit ? "nuh_reserved_zero_bit"
                              : is_reserved(nal)         ? "nal_unit_type"
                                                         : "nuh_layer_id";
        report(reporter, RULE_NAL_RESERVED, element, "%s has a reserved value, so the NAL unit is ignored", element);
        if (type <= NAL_RESERVED_IRAP)
            verify_gap(v);
    } else if (type == NAL_SUFFIX_APS || type == NAL_SUFFIX_SEI || type == NAL_FD) {
        take_suffix(&v->units, reporter, &unit, !v->picture_count);
        if (type == NAL_SUFFIX_APS)
            keep_first(&v->units.aps, &unit);
    } else if (type == NAL_EOS || type == NAL_EOB) {
        expect_sublayer(reporter, &unit, 0, 0, "the unit ends a whole sequence");
        if (v->units.prefix.present && v->units.slice.present)
            report_order(reporter, &v->units.prefix, "comes after the last slice of its sequence");
        v->units = (UnitOrder){0};
        if (type == NAL_EOB) {
            v->picture_count = 0;
            v->has_dci = false;
        }
    } else if (type == NAL_AUD && v->muxed_delimiters) {
        if (v->units.prefix.present || v->units.delimiter.present)
            blame_muxer(v, reporter, &unit, "is not at the start of its access unit");
        keep_first(&v->units.delimiter, &unit);
        keep_first(&v->units.opener, &unit);
    } else if (type >= NAL_OPI && type < NAL_FD) {
        take_prefix(&v->units, reporter, &unit);
    }
}

void verify_delimiter(Verifier *v, const Aud *aud)
{
    v->units.aud = *aud;
    v->units.has_aud = true;
}

/* 7.4.3.1 */
void verify_capabilities(Verifier *v, const Reporter *reporter, const uint8_t *unit, size_t size)
{
    uint8_t digest[MD5_DIGEST_LENGTH] = {0}; /* MemorySanitizer does not see libmd write it. */
    MD5_CTX md5;
    MD5Init(&md5);
    MD5Update(&md5, unit + NAL_HEADER_BYTES, size - NAL_HEADER_BYTES);
    MD5Final(digest, &md5);
    if (v->has_dci && memcmp(digest, v->dci_digest, sizeof digest) != 0)
        report(reporter, RULE_DCI_CHANGED, NULL, "the DCI differs from the one before it");
    memcpy(v->dci_digest, digest, sizeof digest);
    v->has_dci = true;
}

/* 7.4.3.5 and 7.4.3.6 */
void verify_parameter_set(const Verifier *v, const Reporter *reporter, const Stored *set)
{
    const Mark *first = set->nal.type == NAL_SUFFIX_APS ? &v->units.closer : &v->units.prefix;
    if (set->nal.type >= NAL_PPS && set->replaces && first->present && set->replaced_unit >= first->place.nal_index)
        report(reporter, RULE_PARAMETER_SET_CONFLICT, NULL,
               "the %s NAL unit has the ID of NAL unit %" PRIu64
               ", which comes with the same picture, but other content",
               type_name(set->nal.type), set->replaced_unit);
}

void verify_slice_unit(Verifier *v, const Reporter *reporter, const NalHeader *nal, bool has_header)
{
    const UnitOrder *units = &v->units;
    const Mark slice = {true, *nal, reporter->place};
    const int32_t sublayer = nal->temporal_id;
    if (has_header || units->has_header) {
        v->aps = units->aps;
        v->next_delimiter = units->has_aud ? units->delimiter : (Mark){0};
        v->next_aud = units->aud;
    } else if (units->slice.present) {
        if (units->opener.present || units->closer.present)
            report_order(reporter, units->opener.present ? &units->opener : &units->closer,
                         "comes between two slices of one picture");
        expect_sublayer(reporter, &slice, units->slice.nal.temporal_id, units->slice.nal.temporal_id,
                        "the slices of a picture are in one sublayer");
    }
    if (nal_is_irap(nal->type))
        expect_sublayer(reporter, &slice, 0, 0, "the slice is of an IRAP type");
    else if (units->sequence_level.present)
        expect_sublayer(reporter, &slice, 0, 0, "its access unit holds a DCI, OPI, VPS or SPS");
    if (units->lowest.nal.temporal_id < sublayer)
        expect_sublayer(reporter, &units->lowest, sublayer, MAX_SUBLAYERS - 1, "the slice after it sets the sublayer");
    expect_sublayer(reporter, &units->highest, 0, sublayer, "the slice after it sets the sublayer");
    if (v->muxed_delimiters && units->delimiter.present && units->delimiter.nal.temporal_id != sublayer)
        blame_muxer(v, reporter, &units->delimiter, "is not in the sublayer of its picture");
    v->units = (UnitOrder){.slice = slice};
}

void verify_gap(Verifier *v)
{
    v->units = (UnitOrder){.after_gap = true};
}

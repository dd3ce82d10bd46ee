/* 8.1.1 and C.6: the operating point. */
#include <stdio.h>

#include "sequence/decoder.h"

int32_t highest_sublayer(const Decoder *d)
{
    const int32_t wanted = d->settings.max_tid != VET266_AUTO ? d->settings.max_tid : d->opi.max_tid;
    return wanted == VET266_AUTO ? MAX_SUBLAYERS - 1 : wanted;
}

static int32_t target_ols(const Decoder *d, int32_t count)
{
    if (d->settings.ols != VET266_AUTO)
        return d->settings.ols;
    return d->opi.opi_ols_idx != VET266_AUTO && d->opi.opi_ols_idx < count ? d->opi.opi_ols_idx : count - 1;
}

bool is_dropped(const Decoder *d, const NalHeader *nal)
{
    const NalType type = nal->type;
    if (type == NAL_OPI || type == NAL_DCI || type == NAL_VPS || type == NAL_AUD || type == NAL_EOB)
        return false;
    if (nal->temporal_id > highest_sublayer(d))
        return true;
    /* An SPS is kept, for it may begin a stream that has nothing to do with the last VPS. */
    const Vps *vps = d->latest_vps ? d->latest_vps->set : NULL;
    if (!vps || type == NAL_SPS)
        return false;
    const int32_t index = vps_layer_index(vps, nal->layer_id), ols = target_ols(d, vps->ols_count);
    return index >= 0 && ols < vps->ols_count && !layer_in(vps->ols[ols].layers, index);
}

static const char *list_layers(char *text, size_t size, uint64_t ids)
{
    size_t used = 0;
    for (int32_t id = 0; id < MAX_LAYERS && used < size; id++)
        if (layer_in(ids, id))
            used += (size_t)snprintf(text + used, size - used, used ? ", %d" : "%d", id);
    return text;
}

OperatingPoint choose_operating_point(const Decoder *d, Reader *r, const Sps *sps, int32_t layer_id)
{
    const int32_t vps_id = sps->sps_video_parameter_set_id;
    OperatingPoint point = {.vps = d->store.vps[vps_id].set, .decoded = (uint64_t)1 << layer_id};
    uint64_t outputs = point.decoded;
    if (vps_id && !point.vps)
        report(&r->reporter, RULE_VPS_MISSING, "sps_video_parameter_set_id", "VPS %d has not been received", vps_id);
    const int32_t count = point.vps ? point.vps->ols_count : 1, index = target_ols(d, count);
    const bool exists = index < count;
    if (!require(r, exists, RULE_SETTING_OPERATING_POINT, NULL,
                 "there is no output layer set %d (--ols): the stream has %s %d", index, count > 1 ? "0 to" : "only",
                 count - 1))
        return point;
    if (point.vps) {
        point.ols = &point.vps->ols[index];
        point.decoded = vps_layer_ids(point.vps, point.ols->layers);
        outputs = vps_layer_ids(point.vps, point.ols->output_layers);
        if (vps_layer_index(point.vps, layer_id) < 0)
            report(&r->reporter, RULE_LAYER_UNKNOWN, "nuh_layer_id", "layer %d is not among those of VPS %d", layer_id,
                   vps_id);
    }
    const int32_t wanted = d->settings.layer;
    point.delivered = wanted == VET266_ALL_LAYERS
                          ? outputs
                          : (uint64_t)1 << (wanted == VET266_AUTO ? 63 - __builtin_clzll(outputs) : wanted);
    char text[128];
    require(r, point.delivered & outputs, RULE_SETTING_OPERATING_POINT, NULL,
            "output layer set %d has no output layer %d (--layer): it has %s", index, wanted,
            list_layers(text, sizeof text, outputs));
    return point;
}

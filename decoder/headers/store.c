#include "headers/store.h"

#include <inttypes.h>
#include <string.h>

void store_init(Store *store, Allocator *allocator, uint64_t max_samples)
{
    *store = (Store){
        .allocator = allocator,
        .max_samples = max_samples,
        .vps_pool = {allocator, sizeof(Vps), NULL},
        .sps_pool = {allocator, sizeof(Sps), NULL},
        .pps_pool = {allocator, sizeof(Pps), NULL},
        .aps_pool = {allocator, sizeof(Aps), NULL},
        .layout_pool = {allocator, sizeof(Layout), NULL},
    };
}

void layout_retain(const Layout *layout)
{
    pool_retain(layout);
    pool_retain(layout->sps);
    pool_retain(layout->pps);
}

void layout_release(const Layout *layout)
{
    if (!layout)
        return;
    pool_release(layout->sps);
    pool_release(layout->pps);
    pool_release(layout);
}

static void release_all(const Stored *slots, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        pool_release(slots[i].set);
}

void store_free(Store *store)
{
    for (int32_t i = 0; i < CACHED_LAYOUTS; i++)
        layout_release(store->layouts[i]);
    release_all(store->vps, MAX_VPS);
    release_all(store->sps, MAX_SPS);
    release_all(store->pps, MAX_PPS);
    for (int32_t type = 0; type < APS_TYPES; type++)
        release_all(store->aps[type], MAX_APS);
    pool_free(&store->vps_pool);
    pool_free(&store->sps_pool);
    pool_free(&store->pps_pool);
    pool_free(&store->aps_pool);
    pool_free(&store->layout_pool);
    buffer_free(&store->layout_scratch, store->allocator);
}

static void *take(Pool *pool, Reader *r)
{
    void *object = pool_take(pool);
    if (!object) {
        report_no_memory(&r->reporter);
        r->failed = true;
    }
    return object;
}

static Stored *parse_set(Store *store, Reader *r, NalType type, void *set)
{
    if (type == NAL_VPS) {
        Vps *vps = set;
        parse_vps(r, vps);
        return &store->vps[vps->vps_video_parameter_set_id];
    }
    if (type == NAL_SPS) {
        Sps *sps = set;
        parse_sps(r, sps);
        return &store->sps[sps->sps_seq_parameter_set_id];
    }
    if (type == NAL_PPS) {
        Pps *pps = set;
        parse_pps(r, pps);
        return &store->pps[pps->pps_pic_parameter_set_id];
    }
    Aps *aps = set;
    parse_aps(r, aps);
    return aps->type == APS_TYPES ? NULL : &store->aps[aps->type][aps->aps_adaptation_parameter_set_id];
}

const Stored *store_parse(Store *store, Reader *r, const NalHeader *nal)
{
    Pool *pool = nal->type == NAL_VPS   ? &store->vps_pool
                 : nal->type == NAL_SPS ? &store->sps_pool
                 : nal->type == NAL_PPS ? &store->pps_pool
                                        : &store->aps_pool;
    void *set = take(pool, r);
    if (!set)
        return NULL;
    Stored *slot = parse_set(store, r, nal->type, set);
    if (r->failed || !slot) {
        pool_release(set);
        return NULL;
    }
    /* A set that is sent again stays the same object, so that "unchanged" is a comparison of pointers. */
    const bool same = slot->set && memcmp(slot->set, set, pool->object_size) == 0;
    slot->replaces = slot->set && !same && slot->numbering == store->numbering;
    slot->numbering = store->numbering;
    slot->replaced_unit = slot->place.nal_index;
    if (same) {
        pool_release(set);
    } else {
        pool_release(slot->set);
        slot->set = set;
        slot->version = ++store->versions;
    }
    slot->nal = *nal;
    slot->place = r->reporter.place;
    return slot;
}

static const Layout *new_layout(Store *store, Reader *r, const Sps *sps, const Pps *pps)
{
    const uint64_t samples = (uint64_t)pps->width * (uint64_t)pps->height;
    if (!require(r, samples <= store->max_samples, RULE_LIMIT_PICTURE_SIZE, "pps_pic_width_in_luma_samples",
                 "a %dx%d picture is over the limit of %" PRIu64 " luma samples (--max-samples)", pps->width,
                 pps->height, store->max_samples))
        return NULL;
    Layout *layout = take(&store->layout_pool, r);
    if (!layout)
        return NULL;
    pool_retain(sps);
    pool_retain(pps);
    build_layout(r, layout, sps, pps, &store->layout_scratch, store->allocator);
    if (r->failed) {
        layout_release(layout);
        return NULL;
    }
    layout_release(store->layouts[store->next_layout]);
    store->layouts[store->next_layout] = layout;
    store->next_layout = (store->next_layout + 1) % CACHED_LAYOUTS;
    return layout;
}

const Layout *store_activate(Store *store, Reader *r, int32_t pps_id)
{
    const Pps *pps = store->pps[pps_id].set;
    if (!require(r, pps, RULE_PPS_MISSING, "ph_pic_parameter_set_id", "PPS %d has not been received", pps_id) || !pps)
        return NULL;
    const Sps *sps = store->sps[pps->pps_seq_parameter_set_id].set;
    if (!require(r, sps, RULE_SPS_MISSING, "pps_seq_parameter_set_id", "SPS %d has not been received",
                 pps->pps_seq_parameter_set_id))
        return NULL;
    const Layout *layout = NULL;
    for (int32_t i = 0; i < CACHED_LAYOUTS; i++)
        if (store->layouts[i] && store->layouts[i]->sps == sps && store->layouts[i]->pps == pps)
            layout = store->layouts[i];
    if (!layout)
        layout = new_layout(store, r, sps, pps);
    if (layout)
        layout_retain(layout);
    return layout;
}

const Aps *store_aps(const Store *store, Reader *r, ApsType type, const char *element, int32_t id)
{
    static const char *const KINDS[APS_TYPES] = {"ALF", "LMCS", "scaling list"};
    const Aps *aps = store->aps[type][id].set;
    return require(r, aps, RULE_APS_MISSING, element, "%s APS %d has not been received", KINDS[type], id) ? aps : NULL;
}

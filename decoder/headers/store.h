/* The parameter sets received so far. A set never changes once parsed; those who use one hold a reference to it. */
#pragma once

#include "headers/aps.h"
#include "headers/layout.h"
#include "headers/vps.h"

/* A set, and the NAL unit that last carried it. */
typedef struct Stored {
    const void *set;
    uint64_t version; /* Differs for each content that the store has held; never 0. */
    NalHeader nal;
    Vet266Place place;
    uint64_t numbering; /* The store's, when `place` was taken. */
    bool replaces;      /* That unit changed the content, which had come in `replaced_unit` of the same numbering. */
    uint64_t replaced_unit;
} Stored;

enum { CACHED_LAYOUTS = 4 };

typedef struct Store {
    Allocator *allocator;
    uint64_t max_samples, versions;
    uint64_t numbering; /* Changes when NAL units are counted from 0 again. */
    Pool vps_pool, sps_pool, pps_pool, aps_pool, layout_pool;
    Stored vps[MAX_VPS], sps[MAX_SPS], pps[MAX_PPS], aps[APS_TYPES][MAX_APS];
    const Layout *layouts[CACHED_LAYOUTS];
    int32_t next_layout;
    Buffer layout_scratch;
} Store;

void store_init(Store *store, Allocator *allocator, uint64_t max_samples);
void store_free(Store *store);
/* Parses a VPS, SPS, PPS or APS, and returns its slot; or NULL, and the store is as it was. */
const Stored *store_parse(Store *store, Reader *r, const NalHeader *nal);
/* The layout of a PPS with its SPS, retained for the caller; or NULL, and the reader has failed. */
const Layout *store_activate(Store *store, Reader *r, int32_t pps_id);
/* An APS that a header names; or NULL, and the reader has failed. */
const Aps *store_aps(const Store *store, Reader *r, ApsType type, const char *element, int32_t id);

void layout_retain(const Layout *layout);
void layout_release(const Layout *layout);

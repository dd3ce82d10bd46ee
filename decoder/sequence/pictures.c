/* The life of a picture: its order count (8.3.1), its start (8.1.2, C.5.2.2), and its job's end. */
#include "sequence/decoder.h"
#include "verify/profiles.h"

static void recycle_job(Decoder *d, Job *job)
{
    job_clear(job, &d->pictures);
    job->next = d->spare_jobs;
    d->spare_jobs = job;
}

void retire_jobs(Decoder *d, int32_t keep)
{
    for (Job *job; (job = scheduler_take_oldest(&d->scheduler, d->scheduler.job_count > keep));) {
        job_conclude(job);
        timing_retire_picture(d, job);
        finding_log_merge(&d->log, &job->log);
        recycle_job(d, job);
    }
}

void free_spare_jobs(Decoder *d)
{
    while (d->spare_jobs) {
        Job *job = d->spare_jobs;
        d->spare_jobs = job->next;
        job_free_memory(job, &d->allocator);
        memory_free(&d->allocator, job);
    }
}

static Job *try_new_job(Decoder *d)
{
    Job *job = d->spare_jobs;
    if (job)
        d->spare_jobs = job->next;
    else
        job = memory_allocate_zeroed(&d->allocator, sizeof *job);
    if (!job)
        return NULL;

    job->tools = &d->tools;
    job->parser.scans = &d->tools.scans;
    job->parser.chunks = job->chunks = &d->chunks;
    job->parser.check_block_vectors = d->settings.all_rules;
    job->parser.state.tracer = (Tracer){d->settings.trace, d->settings.user, d->coverage};
    job->parser.state.source = d->bin_source;

    const bool keeps_motion = d->ph.layout->sps->sps_temporal_mvp_enabled_flag && d->ph.ph_inter_slice_allowed_flag;
    if (job_prepare(job, &d->allocator, &d->ph))
        job->picture = picture_new(&d->pictures, d->ph.layout, keeps_motion);
    if (job->picture)
        return job;
    recycle_job(d, job);
    return NULL;
}

/* Before giving up, frees what only more threads or earlier pictures needed. */
static Job *new_job(Decoder *d)
{
    Job *job = try_new_job(d);
    if (job)
        return job;

    retire_jobs(d, 0);
    free_spare_jobs(d);
    chunk_pool_free(&d->chunks);
    picture_pool_trim(&d->pictures);
    return try_new_job(d);
}

/* The multiple of `cycle`, a power of 2, that brings `low` nearest to the previous order count. */
static int64_t nearest_cycle(int64_t previous, int64_t low, int64_t cycle)
{
    const int64_t previous_low = previous & (cycle - 1);
    const int64_t high = previous - previous_low;
    if (low - previous_low <= -cycle / 2)
        return high + cycle;
    return low - previous_low > cycle / 2 ? high - cycle : high;
}

/* 8.3.1 */
static int32_t derive_poc(const Decoder *d, const Reporter *reporter, const Layer *layer, bool starts_sequence)
{
    const PictureHeader *ph = &d->ph;
    const int64_t cycle = (int64_t)1 << ph->layout->sps->poc_lsb_bits;
    const int64_t low = ph->ph_pic_order_cnt_lsb;

    int64_t high = 0;
    if (ph->ph_poc_msb_cycle_present_flag)
        high = ph->ph_poc_msb_cycle_val * cycle;
    else if (!starts_sequence)
        high = nearest_cycle(layer->previous_poc, low, cycle);

    const bool fits = check_range(reporter, RULE_PICTURE_POC_RANGE, "PicOrderCntVal", high + low, INT32_MIN, INT32_MAX);
    return (int32_t)(fits ? high + low : low);
}

/* 7.4.2.4.3. Returns whether the picture starts an access unit, whose POC is then the picture's. */
static bool enter_access_unit(Decoder *d, const Reporter *reporter, const OperatingPoint *point, const NalHeader *nal,
                              bool starts_sequence)
{
    AccessUnit *unit = &d->access_unit;
    const int32_t low_mask = (1 << d->ph.layout->sps->poc_lsb_bits) - 1;
    const bool starts = unit->ended || !point->vps || nal->layer_id <= unit->last_layer ||
                        (unit->poc & low_mask) != d->ph.ph_pic_order_cnt_lsb;
    if (starts)
        *unit = (AccessUnit){.number = unit->number + 1,
                             .poc = derive_poc(d, reporter, &d->layers[nal->layer_id], starts_sequence)};

    unit->last_layer = nal->layer_id;
    return starts;
}

/* 8.1.1. Says whether the picture can be decoded. */
static bool follow_random_access(Decoder *d, const Reporter *reporter, const PictureFacts *facts)
{
    Layer *layer = &d->layers[facts->layer];
    const bool leading = facts->type == NAL_RASL || facts->type == NAL_RADL;
    const bool irap = !facts->mixed_types && nal_is_irap(facts->type);
    if (!layer->started && !facts->starts_sequence) {
        if (!layer->reported_start)
            report_absence(
                reporter, &d->loss, RULE_SEQUENCE_START, "nal_unit_type",
                d->loss.present
                    ? "pictures are skipped until an IRAP or GDR picture comes"
                    : "the sequence does not start with an IRAP or GDR picture; pictures are skipped until one comes");
        layer->reported_start = true;
        d->withheld.current.reason = VET266_WITHHELD_NO_ACCESS_POINT;
        return false;
    }

    if (facts->starts_sequence)
        *layer = (Layer){.started = true,
                         .recovering = facts->type == NAL_GDR,
                         .recovery_poc = (int64_t)facts->poc + d->ph.ph_recovery_poc_cnt};
    if (irap)
        layer->skips_rasl = facts->starts_sequence && facts->type == NAL_CRA;
    layer->recovering &= facts->poc < layer->recovery_poc && !irap;
    if (facts->starts_sequence || (facts->temporal_id == 0 && !leading && !facts->non_reference))
        layer->previous_poc = facts->poc;

    d->may_lack_references = layer->recovering || (facts->starts_sequence && !nal_is_idr(facts->type)) ||
                             (leading && facts->mixed_types && layer->skips_rasl);

    const bool is_skipped = facts->type == NAL_RASL && layer->skips_rasl && !facts->mixed_types;
    if (is_skipped)
        d->withheld.current.reason = VET266_WITHHELD_RASL;
    if (is_skipped && d->settings.all_rules)
        note_unchecked(&d->unchecked, "picture.rasl_skipped",
                       "RASL pictures whose CRA picture starts a sequence cannot be decoded, and were passed over");
    return !is_skipped;
}

/* 8.1.2: PictureOutputFlag, and the reason if it is 0. */
static bool decide_output(Decoder *d, const OperatingPoint *point, int32_t layer_id)
{
    Vet266Reason *reason = &d->withheld.current.reason;
    if (!layer_in(point->delivered, layer_id))
        *reason = VET266_WITHHELD_LAYER;
    else if (d->layers[layer_id].recovering)
        *reason = VET266_WITHHELD_RECOVERING;
    else if (!d->ph.ph_pic_output_flag)
        *reason = VET266_WITHHELD_NOT_FOR_OUTPUT;
    else
        return true;
    return false;
}

static void set_dpb_limits(Decoder *d, const OperatingPoint *point)
{
    d->dpb.multilayer = layer_count(point->decoded) > 1;
    d->dpb.limits = find_dpb_limits(d->ph.layout->sps, point, highest_sublayer(d));
}

/* The picture-level APSs. */
static void take_parameter_sets(Decoder *d, Reader *r, CodedPicture *coded)
{
    const PictureHeader *ph = &d->ph;
    const Aps *lmcs =
        ph->ph_lmcs_enabled_flag ? store_aps(&d->store, r, APS_LMCS, "ph_lmcs_aps_id", ph->ph_lmcs_aps_id) : NULL;
    if (lmcs)
        derive_lmcs_curve(r, &lmcs->lmcs, ph->layout->format.bit_depth, &coded->lmcs);

    if (ph->ph_explicit_scaling_list_enabled_flag)
        coded->scaling_lists =
            store_aps(&d->store, r, APS_SCALING, "ph_scaling_list_aps_id", ph->ph_scaling_list_aps_id);
    pool_retain(coded->scaling_lists);
}

static void describe_picture(Decoder *d, Picture *picture, const PictureFacts *facts, const OperatingPoint *point)
{
    const Vet266Sequence sequence = describe_sequence(d->ph.layout->sps, point, highest_sublayer(d));
    if (layer_in(point->delivered, facts->layer)) {
        d->sequence = sequence;
        d->sequence_has_begun = true;
    }

    picture->sequence = sequence;
    picture->view.sequence = &picture->sequence;
    picture->view.display = sequence.display;
    picture->view.profile = sequence.profile;
    picture->view.tier = sequence.tier;
    picture->view.level = sequence.level;

    picture->facts = *facts;
    picture->access_unit = d->access_unit.number;
    picture->unreliable = d->layers[facts->layer].recovering || (d->may_lack_references && !facts->starts_sequence);
    picture->view.poc = facts->poc;
    picture->view.layer = facts->layer;
    picture->view.timestamp = d->unit_stamp.timestamp;
    picture->view.tag = d->unit_stamp.tag;
}

/* C.5.2.2. Of several layers, each gives up its own references when its own sequence starts. */
static void leave_sequence(Decoder *d, const SliceHeader *sh)
{
    /* Earlier losses end here. That of the sequence's own VPS goes on costing it references. */
    const Stored *vps = &d->store.vps[d->ph.layout->sps->sps_video_parameter_set_id];
    d->loss = vps->set || vps == d->store.vps ? (Loss){0} : vps->loss;

    if (d->dpb.multilayer) {
        dpb_output_all(&d->dpb);
        return;
    }

    for (const Picture *picture = d->dpb.pictures; picture; picture = picture->next_in_dpb)
        if (picture->needed_for_output && sh->sh_no_output_of_prior_pics_flag)
            withhold_picture(d, picture, VET266_WITHHELD_DISCARDED);
    dpb_empty(&d->dpb, !sh->sh_no_output_of_prior_pics_flag);
}

static PictureContext picture_context(const Decoder *d, const OperatingPoint *point)
{
    PictureContext context = {
        .facts = &d->job->picture->facts,
        .ph = &d->ph,
        .store = &d->store,
        .vps = point->vps,
        .ols = point->ols,
        .header_in_slice = d->ph_nal.type != NAL_PH,
        .output = d->output,
        .dpb_limits = &d->dpb.limits,
    };
    /* Higher layers have yet to give up the references that their pictures of this access unit do not need. */
    for (const Picture *picture = d->dpb.pictures; picture; picture = picture->next_in_dpb)
        context.dpb_fullness += !picture->is_stand_in && picture->marking != UNUSED_FOR_REFERENCE &&
                                picture->view.layer <= context.facts->layer;
    return context;
}

static void apply_picture_rules(Decoder *d, const Reporter *reporter, const PictureContext *context)
{
    const Profile *profile = find_profile(d->job->picture->view.profile);
    COVER(d->coverage, "A.4.1 A.4.2 C.4");
    if (profile)
        COVER(d->coverage, profile->clause);
    verify_picture(&d->verifier, reporter, context);
}

/* All but the order count and the place in the access unit. */
static PictureFacts gather_facts(Decoder *d, const NalHeader *nal)
{
    const PictureHeader *ph = &d->ph;
    PictureFacts facts = {
        .decoded = true,
        .type = nal->type,
        .mixed_types = ph->layout->pps->pps_mixed_nalu_types_in_pic_flag,
        .non_reference = ph->ph_non_ref_pic_flag,
        .is_instant_gdr = nal->type == NAL_GDR && !ph->ph_recovery_poc_cnt,
        .has_subpictures = ph->layout->subpicture_count > 1,
        .subpictures = ph->layout->digests,
        .layer = nal->layer_id,
        .temporal_id = nal->temporal_id,
        .index = d->picture_count++,
    };

    const bool may_start = !d->layers[nal->layer_id].started && (nal->type == NAL_CRA || nal->type == NAL_GDR);
    facts.starts_sequence = !facts.mixed_types && (nal_is_idr(nal->type) || may_start);
    return facts;
}

static void fill_job(Decoder *d, const Reporter *reporter, const PictureFacts *facts, const OperatingPoint *point)
{
    Job *job = d->job;
    d->state = DECODING;
    d->output = decide_output(d, point, facts->layer);
    describe_picture(d, job->picture, facts, point);

    job->picture->view.first_nal_index = job->picture->view.last_nal_index = reporter->place.nal_index;
    job->place = reporter->place;
    job->coded.frame = &job->picture->frame;
    job->coded.escape = d->settings.escape;
    job->coded.coverage = d->coverage;
    job->coded.first_nal_index = reporter->place.nal_index;

    COVER(d->coverage, "6.3.1 6.5.1 8.1.1 8.1.2 8.3.1 8.3.3 C.5.2.2 C.5.2.3");
    if (d->output)
        COVER(d->coverage, "C.5.2.4");
}

void start_picture(Decoder *d, Reader *r, const NalHeader *nal, const SliceHeader *sh)
{
    d->state = SKIPPING;
    withheld_open(d, r);
    const OperatingPoint point = choose_operating_point(d, r, d->ph.layout->sps, nal->layer_id);
    if (r->failed)
        return;
    if (!layer_in(point.decoded, nal->layer_id)) {
        verify_omission(&d->verifier, true);
        d->withheld.current.reason = VET266_WITHHELD_LAYER;
        return;
    }
    if (!spend_on_picture(d, r))
        return;

    PictureFacts facts = gather_facts(d, nal);
    facts.starts_access_unit = enter_access_unit(d, &r->reporter, &point, nal, facts.starts_sequence);
    r->reporter.place.has_poc = true;
    r->reporter.place.poc = facts.poc = d->access_unit.poc;
    timing_enter_picture(d, &r->reporter, &facts, &point, sh);
    note_possible_join(d, &facts);
    if (!follow_random_access(d, &r->reporter, &facts)) {
        if (d->settings.all_rules && d->layers[facts.layer].started)
            verify_skipped_picture(&d->verifier, &r->reporter, &facts);
        return;
    }

    set_dpb_limits(d, &point);
    if (facts.starts_sequence && facts.starts_access_unit)
        leave_sequence(d, sh);

    d->job = new_job(d);
    if (!d->job) {
        report_no_memory(&r->reporter);
        return;
    }
    fill_job(d, &r->reporter, &facts, &point);

    mark_references(d, r, sh, facts.starts_sequence);
    if (facts.starts_access_unit)
        dpb_make_room(&d->dpb);
    else
        dpb_remove_unused(&d->dpb);

    const PictureContext context = picture_context(d, &point);
    if (d->settings.all_rules)
        apply_picture_rules(d, &r->reporter, &context);
    sei_start_picture(d, &r->reporter, &context);
    timing_start_picture(d, &r->reporter, &context);

    take_parameter_sets(d, r, &d->job->coded);
    if (r->failed) {
        d->job->coded.ph.ph_lmcs_enabled_flag = false;
        d->job->damaged = true;
        finish_picture(d, false);
        d->state = SKIPPING;
    }
}

void finish_picture(Decoder *d, bool ends_stream)
{
    Job *job = d->job;
    if (job)
        sei_finish_picture(d);
    withheld_close(d, job && d->output && job->slices);
    d->state = AWAITING_HEADER;
    d->job = NULL;
    if (!job)
        return;

    job->ends_stream = ends_stream;
    if (d->settings.all_rules && !job->unclaimed)
        verify_picture_end(&d->verifier, &d->log);
    timing_finish_picture(d, job);

    /* A picture of which nothing arrived is kept for reference, but not shown. */
    dpb_picture_done(&d->dpb, job->picture, d->output && job->slices);
    if (d->settings.blocks && d->output)
        keep_blocks(job, &d->allocator);

    scheduler_submit(&d->scheduler, job);
    retire_jobs(d, d->lockstep ? 0 : pictures_in_flight(d->scheduler.threads) - 1);
}

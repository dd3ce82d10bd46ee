#include "sequence/parsing.h"

typedef struct Lookahead {
    Lane lane; /* First, so that it is also the address of the memory. */
    SliceParser parser;
    FindingLog log;
    LoggedFinding finding;
} Lookahead;

/* ---- Subsets ---- */

static Subset first_subset_of_tile(const Layout *layout, const Slice *slice, int32_t part, int32_t index)
{
    if (!slice)
        return (Subset){0};

    Subset subset = {
        .slice = slice, .part = part, .index = index, .area = slice_part(layout, &slice->header.shape, part)};
    if (layout->sps->sps_entropy_coding_sync_enabled_flag) {
        subset.rows_below = subset.area.height - 1;
        subset.area.height = 1;
    }
    return subset;
}

/* After the last, a subset with no slice. */
static Subset next_subset(const Job *job, Subset subset)
{
    const Layout *layout = job->coded.layout;
    if (!subset.slice)
        return first_subset_of_tile(layout, job->slices, 0, 0);

    if (subset.rows_below) {
        subset.index++;
        subset.area.y++;
        subset.rows_below--;
        subset.follows_row = true;
        return subset;
    }
    if (subset.part + 1 < subset.slice->header.shape.tile_count)
        return first_subset_of_tile(layout, subset.slice, subset.part + 1, subset.index + 1);
    return first_subset_of_tile(layout, subset.slice->next, 0, 0);
}

/* Where a subset claims to start in the data of its slice. */
static size_t claimed_start(const Job *job, const Subset *subset)
{
    return subset->index ? entry_point(&job->coded, subset->slice, subset->index) : 0;
}

/* The next subset whose start is known without parsing. */
static Subset next_findable_subset(const Job *job, Subset subset)
{
    const Subset next = next_subset(job, subset);
    if (next.index && !next.slice->header.entry_points)
        return first_subset_of_tile(job->coded.layout, next.slice->next, 0, 0);
    return next;
}

static bool is_finished(const Lane *lane)
{
    return lane->parsed == lane->subset.area.width * lane->subset.area.height;
}

static int32_t next_row(const Lane *lane)
{
    return lane->subset.area.y + lane->parsed / lane->subset.area.width;
}

/* ---- Planning ---- */

static bool has_collocated_motion(const Job *job, const Lane *lane, bool eager)
{
    const Job *other = lane->subset.slice->collocated ? job->collocated->job : NULL;
    if (!other)
        return true;
    return next_row(lane) < other->done[eager && !other->refines_motion ? STAGE_PARSE : STAGE_BUILD];
}

static int32_t ctus_of_step(const Job *job, const Lane *lane, int32_t length, bool eager)
{
    if (lane->running || is_finished(lane) || !has_collocated_motion(job, lane, eager))
        return 0;

    const int32_t rest_of_row = lane->subset.area.width - lane->parsed % lane->subset.area.width;
    return job->coded.layout->sps->sps_entropy_coding_sync_enabled_flag ? min32(rest_of_row, length) : rest_of_row;
}

ParseStep plan_lead(Job *job, int32_t length, bool eager)
{
    return (ParseStep){&job->lead, ctus_of_step(job, &job->lead, length, eager)};
}

/* Under WPP a CTU needs the one above it, which the lane `before` parses. */
static int32_t ctus_of_lookahead(const Job *job, const Lane *lane, const Lane *before, int32_t length)
{
    const int32_t count = ctus_of_step(job, lane, length, true);
    return lane->subset.follows_row && before->parsed < lane->parsed + count ? 0 : count;
}

ParseStep plan_lookahead(Job *job, int32_t length, bool may_open)
{
    if (job->parses_in_order)
        return (ParseStep){0};

    Lane *last = &job->lead;
    for (; last->next; last = last->next) {
        const int32_t count = ctus_of_lookahead(job, last->next, last, length);
        if (count)
            return (ParseStep){last->next, count};
    }

    const Lane fresh = {.subset = next_findable_subset(job, last->subset)};
    if (!may_open || !fresh.subset.slice || claimed_start(job, &fresh.subset) >= fresh.subset.slice->data_size)
        return (ParseStep){0};
    return (ParseStep){NULL, ctus_of_lookahead(job, &fresh, last, length)};
}

/* ---- Lookaheads ---- */

Lane *new_lookahead(Allocator *allocator)
{
    Lookahead *ahead = memory_allocate_zeroed(allocator, sizeof *ahead);
    if (!ahead)
        return NULL;

    ahead->lane.parser = &ahead->parser;
    ahead->parser.state.reporter.log = &ahead->log;
    ahead->log = (FindingLog){.items = &ahead->finding, .capacity = 1};
    return &ahead->lane;
}

static Lane *open_lookahead(Job *job, Lane **spare)
{
    Lane *last = &job->lead;
    while (last->next)
        last = last->next;

    Lane *lane = *spare;
    *spare = lane->next;
    *lane = (Lane){.parser = lane->parser, .subset = next_findable_subset(job, last->subset)};
    last->next = lane;

    SliceParser *p = lane->parser;
    const Subset *subset = &lane->subset;
    p->scans = job->parser.scans;
    p->chunks = job->parser.chunks;
    p->check_block_vectors = job->parser.check_block_vectors;
    p->finished_bins = 0;
    finding_log_clear(p->state.reporter.log);

    slice_parser_start(p, &job->coded, subset->slice);
    if (subset->index)
        slice_parser_jump(p, subset->part, subset->area.y, subset->index, last->parser);
    return lane;
}

static void close_first_lookahead(Job *job, Lane **spare)
{
    Lane *lane = job->lead.next;
    job->lead.next = lane->next;
    lane->next = *spare;
    *spare = lane;
}

/* One that is running may still read what the others have parsed, so they go together. */
static void drop_lookaheads(Job *job, Lane **spare)
{
    for (const Lane *lane = job->lead.next; lane; lane = lane->next)
        if (lane->running)
            return;
    while (job->lead.next)
        close_first_lookahead(job, spare);
}

/* ---- The lead ---- */

/* The next `count` CTUs of the lead's subset are final. */
static void accept_ctus(Job *job, int32_t count)
{
    for (int32_t i = 0; i < count; i++, job->lead.parsed++)
        job->coded.rows[next_row(&job->lead)].pending--;

    SliceParser *p = &job->parser;
    if (job->tallies)
        job->tallies[p->sh->subpicture].bins += p->finished_bins;
    p->finished_bins = 0;
}

static void take_over(Job *job, Lane **spare)
{
    const Lane *ahead = job->lead.next;
    slice_parser_take_over(&job->parser, ahead->parser);

    job->lead.subset = ahead->subset;
    job->lead.parsed = 0;
    accept_ctus(job, ahead->parsed);
    close_first_lookahead(job, spare);
}

/* Moves a lead that has finished its subset on to the next. False if there is none, or if it must wait. */
static bool move_lead(Job *job, Lane **spare)
{
    Lane *lead = &job->lead;
    const Subset next = next_subset(job, lead->subset);
    if (!next.slice)
        return false;

    const Lane *ahead = lead->next;
    const bool is_guessed = ahead && ahead->subset.slice == next.slice && ahead->subset.index == next.index;
    if (is_guessed && next.index && claimed_start(job, &next) != job->parser.subset_start)
        job->parses_in_order = true;
    if (is_guessed && job->parses_in_order)
        drop_lookaheads(job, spare);

    if (is_guessed && lead->next) {
        if (job->parses_in_order || ahead->running)
            return false;
        take_over(job, spare);
        return true;
    }

    lead->subset = next;
    lead->parsed = 0;
    if (next.index == 0)
        slice_parser_start(&job->parser, &job->coded, next.slice);
    return true;
}

static void advance_lead(Job *job, Lane **spare)
{
    while (is_finished(&job->lead))
        if (!move_lead(job, spare))
            return;
}

/* ---- Steps ---- */

/* The lane borrows the row's arena. Only two lanes that are in one row at once need a second. */
Lane *start_parse_step(Job *job, ParseStep step, Lane **spare)
{
    Lane *lane = step.lane ? step.lane : open_lookahead(job, spare);
    Arena *arena = &job->coded.rows[next_row(lane)].arena;
    lane->running = true;
    lane->parser->arena = *arena;
    *arena = (Arena){0};
    return lane;
}

void parse_ctus(const Job *job, Lane *lane, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        job->tools->parse(lane->parser);
}

static void end_step(Job *job, Lane *lane, int32_t count)
{
    SliceParser *p = lane->parser;
    lane->running = false;
    arena_join(&job->coded.rows[next_row(lane)].arena, &p->arena);
    job->parses_in_order |= p->state.failed;

    if (lane == &job->lead) {
        job->damaged |= p->state.failed;
        accept_ctus(job, count);
    } else {
        job->parses_in_order |= p->state.reporter.log->count > 0;
        lane->parsed += count;
    }
}

void finish_parse_step(Job *job, Lane *lane, int32_t count, Lane **spare)
{
    end_step(job, lane, count);
    advance_lead(job, spare);
    job_count_parsed_rows(job);
}

/* Neither of these opens a lookahead, so they need no spare lane and leave none. */

void start_parsing(Job *job)
{
    Lane *spare = NULL;
    advance_lead(job, &spare);
    job_count_parsed_rows(job);
}

void parse_at_once(Job *job)
{
    Lane *spare = NULL;
    advance_lead(job, &spare);
    while (!is_finished(&job->lead)) {
        Lane *lead = start_parse_step(job, (ParseStep){&job->lead, 1}, &spare);
        parse_ctus(job, lead, 1);
        end_step(job, lead, 1);
        advance_lead(job, &spare);
    }
}

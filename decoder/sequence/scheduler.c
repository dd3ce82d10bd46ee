#include "sequence/scheduler.h"

enum { WORKER_STACK_BYTES = 1 << 20 };
enum { PARSER_LEAD = 2 }; /* CTU rows. */

typedef struct Step {
    Job *job; /* NULL if there is no step. */
    Stage stage;
    ParseStep parse;
    Workspace *workspace; /* NULL to start a row. */
    int32_t end;          /* Of the columns to build. */
} Step;

/* ---- Finding a step ---- */

static bool is_final_within(const Picture *picture, Reach reach)
{
    const Job *job = picture->job;
    if (!job)
        return true;

    const Layout *layout = job->coded.layout;
    const int32_t lines = min32(reach.bottom, layout->format.height);
    if (lines <= filtered_lines(layout, job->done[STAGE_BUILD]))
        return true;

    /* The rows above the lowest that is needed are further on. */
    const Workspace *lowest = job->building;
    while (lowest && filtered_lines(layout, lowest->row + 1) < lines)
        lowest = lowest->next;
    return lowest && (lowest->column - FILTER_LAG) * (1 << layout->ctb_log2) >= reach.right;
}

static bool references_have(const Job *job, Reach reach)
{
    for (int32_t i = 0; i < job->reference_count; i++) {
        const Picture *picture = job->references[i];
        if (!is_final_within(picture->donor ? picture->donor : picture, reach))
            return false;
    }
    return true;
}

static int32_t step_length(const Scheduler *scheduler, const Job *job)
{
    return scheduler->step_width >> job->coded.layout->ctb_log2;
}

/* The step that goes on with `workspace`, or starts a row if that is NULL. `above` is NULL if the row above is done. */
static Step build_step(const Scheduler *scheduler, Job *job, Workspace *workspace, const Workspace *above)
{
    const int32_t row = workspace ? workspace->row : job->started_rows;
    const int32_t column = workspace ? workspace->column : 0;
    const int32_t length = step_length(scheduler, job);
    const int32_t wanted = min32(column + length, job_columns(job));
    const int32_t end = above ? min32(wanted, above->column - 1) : wanted;
    if (end < wanted && end < column + (length + 1) / 2)
        return (Step){0};

    if (!references_have(job, job->coded.rows[row].reach) && !references_have(job, job_reach(job, row, column, end)))
        return (Step){0};
    return (Step){.job = job, .stage = STAGE_BUILD, .workspace = workspace, .end = end};
}

/* The next step of a started row: of any, or only of the one that is `wanted`. */
static Step continue_row(const Scheduler *scheduler, Job *job, const Workspace *wanted)
{
    Step step = {0};
    for (Workspace *w = job->building, *above = NULL; w && !step.job; above = w, w = w->next)
        if (!w->running && (!wanted || w == wanted))
            step = build_step(scheduler, job, w, above);
    return step;
}

static Step start_row(const Scheduler *scheduler, Job *job, bool eager)
{
    const int32_t kept_back = eager ? max32(scheduler->threads / 2, 1) : 0;
    if (scheduler->spare_count <= kept_back || job->started_rows == job->done[STAGE_PARSE])
        return (Step){0};

    /* A row cannot end before those above it do. */
    Reach reach = job->coded.rows[job->started_rows].reach;
    const Workspace *above = NULL;
    for (const Workspace *w = job->building; w; w = w->next) {
        reach = join_reach(reach, job->coded.rows[w->row].reach);
        above = w;
    }

    if (!eager && !references_have(job, reach))
        return (Step){0};
    return build_step(scheduler, job, NULL, above);
}

static Step parse_step(Job *job, ParseStep parse)
{
    return (Step){.job = parse.count ? job : NULL, .stage = STAGE_PARSE, .parse = parse};
}

/* The latest stage first: that frees memory soonest, and finds its data in the cache. But where threads share a
 * picture, the parser keeps ahead, since it is the hardest to share. */
static Step step_of(const Scheduler *scheduler, Job *job, bool shared)
{
    const Step parsing = parse_step(job, plan_lead(job, step_length(scheduler, job), false));
    if (parsing.job && shared && job->done[STAGE_PARSE] - job->started_rows < PARSER_LEAD)
        return parsing;
    if (!job->hashing && job->done[STAGE_HASH] < job->done[STAGE_BUILD])
        return (Step){.job = job, .stage = STAGE_HASH};

    Step step = continue_row(scheduler, job, NULL);
    if (!step.job)
        step = start_row(scheduler, job, false);
    return step.job ? step : parsing;
}

/* Work that holds memory for longer, or that may be in vain. */
static Step eager_step_of(const Scheduler *scheduler, Job *job)
{
    const int32_t length = step_length(scheduler, job);
    Step step = start_row(scheduler, job, true);
    if (!step.job)
        step = parse_step(job, plan_lead(job, length, true));
    if (!step.job)
        step = parse_step(job, plan_lookahead(job, length, scheduler->spare_lookaheads != NULL));
    return step;
}

/* The row that the thread has in its cache comes first. Then the oldest picture that no other thread is at, so that
 * records and samples seldom change cores; then the oldest of all; and eager steps last. */
static Step find_step(const Scheduler *scheduler, const Workspace *last)
{
    Step step = {0};
    if (last)
        for (Job *job = scheduler->jobs; job && !step.job; job = job->next)
            step = continue_row(scheduler, job, last);

    for (Job *job = scheduler->jobs; job && !step.job; job = job->next)
        if (!job->workers)
            step = step_of(scheduler, job, scheduler->sleepers > 0);
    for (Job *job = scheduler->jobs; job && !step.job; job = job->next)
        if (job->workers)
            step = step_of(scheduler, job, true);

    for (Job *job = scheduler->jobs; job && !step.job; job = job->next)
        step = eager_step_of(scheduler, job);
    return step;
}

/* ---- Running a step ---- */

/* Each thread that finds work wakes one more if there is more. */
static void leave_lock(Scheduler *scheduler)
{
    const bool wakes = scheduler->sleepers && find_step(scheduler, NULL).job;
    pthread_mutex_unlock(&scheduler->lock);
    if (wakes)
        pthread_cond_signal(&scheduler->changed);
}

static void parse(Scheduler *scheduler, Job *job, ParseStep step)
{
    Lane *lane = start_parse_step(job, step, &scheduler->spare_lookaheads);
    leave_lock(scheduler);
    parse_ctus(job, lane, step.count);

    pthread_mutex_lock(&scheduler->lock);
    finish_parse_step(job, lane, step.count, &scheduler->spare_lookaheads);
}

static Workspace *take_workspace(Scheduler *scheduler, Job *job, const Workspace *last)
{
    Workspace **link = &scheduler->spare;
    for (Workspace *before = scheduler->spare; before->next; before = before->next)
        if (before->next == last)
            link = &before->next;

    Workspace *w = *link;
    *link = w->next;
    scheduler->spare_count--;

    w->next = NULL;
    w->row = job->started_rows++;
    w->column = 0;

    for (link = &job->building; *link;)
        link = &(*link)->next;
    return *link = w;
}

static void build(Worker *worker, Step step)
{
    Scheduler *scheduler = worker->scheduler;
    Job *job = step.job;
    Workspace *w = step.workspace ? step.workspace : take_workspace(scheduler, job, worker->last);
    worker->last = w;
    w->running = true;
    leave_lock(scheduler);
    job_build(job, w, step.end);

    pthread_mutex_lock(&scheduler->lock);
    w->running = false;
    w->column = step.end;
    if (w->column < job_columns(job))
        return;

    job->building = w->next;
    w->next = scheduler->spare;
    scheduler->spare = w;
    scheduler->spare_count++;
    job->done[STAGE_BUILD]++;
}

static void hash(Scheduler *scheduler, Job *job)
{
    const int32_t row = job->done[STAGE_HASH];
    job->hashing = true;
    leave_lock(scheduler);
    job_hash(job, row);
    pthread_mutex_lock(&scheduler->lock);
    job->hashing = false;
    job->done[STAGE_HASH]++;
}

static bool is_complete(const Job *job)
{
    return min32(job->done[STAGE_BUILD], job->done[STAGE_HASH]) == job->coded.layout->height_ctus;
}

/* Runs one step, or sleeps until something changes. The lock is held on entry and on return. */
static void work_once(Worker *worker)
{
    Scheduler *scheduler = worker->scheduler;
    const Step step = find_step(scheduler, worker->last);
    if (!step.job) {
        scheduler->sleepers++;
        pthread_cond_wait(&scheduler->changed, &scheduler->lock);
        scheduler->sleepers--;
        return;
    }

    step.job->workers++;
    if (step.stage == STAGE_PARSE)
        parse(scheduler, step.job, step.parse);
    else if (step.stage == STAGE_BUILD)
        build(worker, step);
    else
        hash(scheduler, step.job);
    step.job->workers--;

    /* The caller may be waiting for this. */
    if (step.job == scheduler->jobs && is_complete(step.job))
        pthread_cond_broadcast(&scheduler->changed);
}

/* ---- Threads and jobs ---- */

static void *run_worker(void *argument)
{
    Worker *worker = argument;
    Scheduler *scheduler = worker->scheduler;
    pthread_mutex_lock(&scheduler->lock);
    while (!scheduler->closing)
        work_once(worker);
    pthread_mutex_unlock(&scheduler->lock);
    return NULL;
}

static bool start_thread(Worker *worker)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    const bool started = pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES) == 0 &&
                         pthread_create(&worker->thread, &attributes, run_worker, worker) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

static bool add_workspace(Scheduler *scheduler, Allocator *allocator)
{
    Workspace *w = memory_allocate(allocator, sizeof *w);
    if (!w)
        return false;
    recon_init(&w->recon);
    filter_init(&w->filter);
    POISON_GAPS(w->samples);

    w->next = scheduler->spare;
    scheduler->spare = w;
    scheduler->spare_count++;
    return true;
}

/* Two for each thread but one, since a lookahead that has finished waits for the lead. Fewer will do. */
static void add_lookaheads(Scheduler *scheduler, Allocator *allocator, int32_t threads)
{
    for (int32_t i = 0; i < 2 * (threads - 1); i++) {
        Lane *lane = new_lookahead(allocator);
        if (!lane)
            return;
        lane->next = scheduler->spare_lookaheads;
        scheduler->spare_lookaheads = lane;
    }
}

bool scheduler_open(Scheduler *scheduler, Allocator *allocator, int32_t threads)
{
    *scheduler = (Scheduler){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    scheduler->step_width = step_width(threads);

    /* Half as many again, for the rows that wait for the one above. */
    int32_t workspaces = 0;
    while (workspaces < threads + threads / 2 && add_workspace(scheduler, allocator))
        workspaces++;
    add_lookaheads(scheduler, allocator, min32(threads, workspaces));

    pthread_mutex_lock(&scheduler->lock);
    for (; scheduler->threads < min32(threads, workspaces); scheduler->threads++) {
        Worker *worker = &scheduler->workers[scheduler->threads];
        worker->scheduler = scheduler;
        if (scheduler->threads > 0 && !start_thread(worker))
            break;
    }
    pthread_mutex_unlock(&scheduler->lock);
    return scheduler->threads > 0;
}

void scheduler_close(Scheduler *scheduler, Allocator *allocator)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->closing = true;
    pthread_cond_broadcast(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
    for (int32_t i = 1; i < scheduler->threads; i++)
        pthread_join(scheduler->workers[i].thread, NULL);

    while (scheduler->spare) {
        Workspace *w = scheduler->spare;
        scheduler->spare = w->next;
        memory_free(allocator, w);
    }
    while (scheduler->spare_lookaheads) {
        Lane *lane = scheduler->spare_lookaheads;
        scheduler->spare_lookaheads = lane->next;
        memory_free(allocator, lane);
    }

    pthread_cond_destroy(&scheduler->changed);
    pthread_mutex_destroy(&scheduler->lock);
}

void scheduler_submit(Scheduler *scheduler, Job *job)
{
    if (!job->hashes.has_early)
        job->done[STAGE_HASH] = job->coded.layout->height_ctus;
    job->next = NULL;
    start_parsing(job);

    pthread_mutex_lock(&scheduler->lock);
    job->picture->job = job;
    Job **link = &scheduler->jobs;
    while (*link)
        link = &(*link)->next;
    *link = job;
    scheduler->job_count++;
    pthread_cond_signal(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
}

Job *scheduler_take_oldest(Scheduler *scheduler, bool wait)
{
    pthread_mutex_lock(&scheduler->lock);
    Job *job = scheduler->jobs;
    if (job && wait && !is_complete(job)) {
        while (!is_complete(job))
            work_once(&scheduler->workers[0]);

        /* The caller's last step may have made others ready, and it will not be here to take them. */
        pthread_cond_signal(&scheduler->changed);
    }

    if (job && is_complete(job)) {
        scheduler->jobs = job->next;
        scheduler->job_count--;
        job->picture->job = NULL;
    } else {
        job = NULL;
    }
    pthread_mutex_unlock(&scheduler->lock);
    return job;
}

#include "sequence/scheduler.h"

enum { WORKER_STACK_BYTES = 1 << 20 };

static bool references_reach(const Job *job, int32_t lines)
{
    for (int32_t i = 0; i < job->reference_count && lines; i++) {
        const Picture *picture = job->references[i]->donor ? job->references[i]->donor : job->references[i];
        if (picture->lines < min32(job->resamples ? INT32_MAX : lines, picture->frame.format.height))
            return false;
    }
    return true;
}

static bool is_ready(const Job *job, Stage stage)
{
    const int32_t row = job->done[stage];
    if (job->running[stage] || row == job->scene.layout->height_ctus)
        return false;
    if (stage == STAGE_PARSE)
        return job_collocated_row(job) < 0 || job_collocated_row(job) < job->collocated->motion_rows;
    if (row >= job->done[stage - 1])
        return false;
    return stage != STAGE_RECONSTRUCT ||
           (row < job->done[STAGE_FILTER] + job->strip_count && references_reach(job, job->scene.rows[row].reach));
}

/* The oldest picture first, and in it the latest stage: that frees memory soonest, and finds its data in the cache. */
static Job *find_step(const Scheduler *scheduler, Stage *stage)
{
    for (Job *job = scheduler->jobs; job; job = job->next)
        for (int32_t i = STAGES - 1; i >= 0; i--)
            if (is_ready(job, (Stage)i)) {
                *stage = (Stage)i;
                return job;
            }
    return NULL;
}

/* Runs one step, or sleeps until something changes. The lock is held on entry and on return. */
static void work_once(Scheduler *scheduler, Workspace *workspace)
{
    Stage stage, other;
    Job *job = find_step(scheduler, &stage);
    if (!job) {
        scheduler->sleepers++;
        pthread_cond_wait(&scheduler->changed, &scheduler->lock);
        scheduler->sleepers--;
        return;
    }
    const int32_t collocated_rows = job->collocated ? job->collocated->motion_rows : 0;
    int32_t done = job->done[stage];
    job->running[stage] = true;
    /* Each thread that finds work wakes one more if there is more. */
    if (scheduler->sleepers && find_step(scheduler, &other))
        pthread_cond_signal(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
    if (stage == STAGE_PARSE) {
        job_parse(job, collocated_rows);
        done = job_count_parsed_rows(job);
    } else {
        job_run(job, stage, done++, workspace);
    }
    pthread_mutex_lock(&scheduler->lock);
    job->running[stage] = false;
    job->done[stage] = done;
    job->picture->motion_rows = job->done[STAGE_RECONSTRUCT];
    job->picture->lines = filtered_lines(job->scene.layout, job->done[STAGE_FILTER]);
    if (stage >= STAGE_FILTER && done == job->scene.layout->height_ctus)
        pthread_cond_broadcast(&scheduler->changed);
}

static void *run_worker(void *argument)
{
    const Worker *worker = argument;
    Scheduler *scheduler = worker->scheduler;
    pthread_mutex_lock(&scheduler->lock);
    while (!scheduler->closing)
        work_once(scheduler, worker->workspace);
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

bool scheduler_open(Scheduler *scheduler, Allocator *allocator, int32_t threads)
{
    *scheduler = (Scheduler){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    for (; scheduler->threads < threads; scheduler->threads++) {
        Worker *worker = &scheduler->workers[scheduler->threads];
        worker->scheduler = scheduler;
        worker->workspace = memory_allocate(allocator, sizeof *worker->workspace);
        if (!worker->workspace)
            break;
        recon_init(&worker->workspace->recon);
        filter_init(&worker->workspace->filter);
        if (scheduler->threads > 0 && !start_thread(worker)) {
            memory_free(allocator, worker->workspace);
            break;
        }
    }
    return scheduler->threads > 0;
}

void scheduler_close(Scheduler *scheduler, Allocator *allocator)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->closing = true;
    pthread_cond_broadcast(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
    for (int32_t i = 0; i < scheduler->threads; i++) {
        if (i > 0)
            pthread_join(scheduler->workers[i].thread, NULL);
        memory_free(allocator, scheduler->workers[i].workspace);
    }
    pthread_cond_destroy(&scheduler->changed);
    pthread_mutex_destroy(&scheduler->lock);
}

void scheduler_submit(Scheduler *scheduler, Job *job)
{
    if (!job->hash.components)
        job->done[STAGE_HASH] = job->scene.layout->height_ctus;
    job->next = NULL;
    pthread_mutex_lock(&scheduler->lock);
    Job **link = &scheduler->jobs;
    while (*link)
        link = &(*link)->next;
    *link = job;
    scheduler->job_count++;
    pthread_cond_signal(&scheduler->changed);
    pthread_mutex_unlock(&scheduler->lock);
}

static bool is_complete(const Job *job)
{
    return min32(job->done[STAGE_FILTER], job->done[STAGE_HASH]) == job->scene.layout->height_ctus;
}

Job *scheduler_take_oldest(Scheduler *scheduler, bool wait)
{
    pthread_mutex_lock(&scheduler->lock);
    Job *job = scheduler->jobs;
    const bool helps = job && wait && !is_complete(job);
    while (helps && !is_complete(job))
        work_once(scheduler, scheduler->workers[0].workspace);
    /* The caller's last step may have made others ready, and it will not be here to take them. */
    if (helps)
        pthread_cond_signal(&scheduler->changed);
    if (job && is_complete(job)) {
        scheduler->jobs = job->next;
        scheduler->job_count--;
    } else {
        job = NULL;
    }
    pthread_mutex_unlock(&scheduler->lock);
    return job;
}

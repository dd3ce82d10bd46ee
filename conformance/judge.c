/* A case against this decoder. */
#include "conformance/judge.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

#include "media/findings.h"
#include "media/output.h"

typedef struct Observed {
    const Case *c;
    cJSON *entry, *findings;
    bool wants_situations;
    Output output;
    bool has_first;
    Vet266Finding first;       /* The one that an expectation is about. */
    Capability needs;          /* Of the first picture. */
    char container_fault[200]; /* The first. */
} Observed;

cJSON *set_outcome(cJSON *entry, Outcome outcome, const char *format, ...)
{
    char detail[640];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);

    cJSON_AddStringToObject(entry, "result", OUTCOME_NAMES[outcome]);
    add_text(entry, "detail", detail);
    return entry;
}

Session trial_session(const Trial *trial)
{
    Session session = {.path = trial->path, .settings = trial->settings};
    session.settings.escape = trial->c->escape;
    session.settings.ols = trial->c->ols;
    session.settings.layer = trial->c->layer;
    session.settings.max_tid = trial->c->max_tid;
    session.settings.all_rules = true;
    return session;
}

static Capability needs_of(const Vet266Picture *picture)
{
    return (Capability){picture->profile, picture->level, picture->tier};
}

static bool take_picture(void *user, const Vet266Picture *picture)
{
    Observed *seen = user;
    if (!seen->needs.profile)
        seen->needs = needs_of(picture);
    return output_picture(&seen->output, picture);
}

static void take_finding(void *user, const Vet266Finding *finding)
{
    enum { KEPT = 20 };
    Observed *seen = user;
    const Vet266Rule *expected = seen->c->finding.rule;
    if (cJSON_GetArraySize(seen->findings) < KEPT)
        cJSON_AddItemToArray(seen->findings, finding_to_json(finding));
    if (!seen->has_first &&
        (finding->rule->severity != VET266_WARNING || (expected && expected->severity == VET266_WARNING))) {
        seen->first = *finding;
        seen->has_first = true;
    }
}

static void take_container_fault(void *user, const ContainerFault *fault)
{
    Observed *seen = user;
    if (!seen->container_fault[0])
        snprintf(seen->container_fault, sizeof seen->container_fault, "at byte %" PRIu64 ", %s", fault->offset,
                 fault->message);
}

void add_clause_counts(cJSON *entry, const Vet266Coverage *coverage)
{
    cJSON *counts = cJSON_AddObjectToObject(entry, "coverage");
    for (size_t i = 0; i < coverage->clause_count; i++)
        cJSON_AddNumberToObject(counts, coverage->clauses[i].clause, (double)coverage->clauses[i].count);
}

void add_situations(cJSON *entry, const Vet266Coverage *coverage)
{
    cJSON *situations = cJSON_AddObjectToObject(entry, "situations");
    for (size_t i = 0; i < coverage->situation_count; i++)
        cJSON_AddStringToObject(situations, coverage->situations[i].name, coverage->situations[i].clauses);
}

static void take_coverage(void *user, const Vet266Coverage *coverage)
{
    const Observed *seen = user;
    add_clause_counts(seen->entry, coverage);
    cJSON_AddItemToObject(seen->entry, "palette", palette_use_to_json(coverage));
    if (seen->wants_situations)
        add_situations(seen->entry, coverage);
}

static void add_needs(cJSON *entry, const Capability *needs)
{
    char level[LEVEL_NAME_SIZE];
    const char *name = vet266_profile_name(needs->profile);
    if (!name)
        return;

    cJSON_AddStringToObject(entry, "profile", name);
    cJSON_AddStringToObject(entry, "tier", needs->high_tier ? "high" : "main");
    cJSON_AddStringToObject(entry, "level", level_name(level, needs->level));
}

static bool agrees(int32_t expected, bool known, int64_t value)
{
    return expected == ANY || (known && expected == value);
}

static bool is_expected(const ExpectedFinding *e, const Vet266Finding *f)
{
    const Vet266Place *place = &f->place;
    return f->rule == e->rule && (!e->element || strcmp(e->element, f->element) == 0) &&
           (!e->clause || strcmp(e->clause, f->rule->clause) == 0) &&
           agrees(e->nal_index, true, (int64_t)place->nal_index) && agrees(e->layer, place->has_layer, place->layer) &&
           agrees(e->poc, place->has_poc, place->poc) && agrees(e->x, place->has_position, place->x) &&
           agrees(e->y, place->has_position, place->y);
}

static cJSON *conclude(const Observed *seen, const Session *session, const char *md5)
{
    const Case *c = seen->c;
    const Vet266Finding *first = seen->has_first ? &seen->first : NULL;
    const Vet266Rule *expected = c->finding.rule;

    if (session->failure[0] && !first)
        return set_outcome(seen->entry, session->unreadable ? OUTCOME_MISSING : OUTCOME_UNSUPPORTED, "%s",
                           session->failure);
    if (first && first->rule->severity == VET266_UNSUPPORTED && first->rule != expected)
        return set_outcome(seen->entry, OUTCOME_UNSUPPORTED, "%s", first->message);
    if (seen->container_fault[0] && !c->ignores_findings)
        return set_outcome(seen->entry, OUTCOME_ERROR, "container error: %s", seen->container_fault);

    if (expected && !first)
        return set_outcome(seen->entry, OUTCOME_MISMATCH, "expected [%s], but found nothing", expected->id);
    if (expected && !is_expected(&c->finding, first))
        return set_outcome(seen->entry, OUTCOME_MISMATCH,
                           "expected [%s] with the case's element and place, but found [%s] in NAL unit %" PRIu64
                           ", POC %d, at (%d,%d): %s",
                           expected->id, first->rule->id, first->place.nal_index, first->place.poc, first->place.x,
                           first->place.y, first->message);
    if (!expected && first && !c->ignores_findings)
        return set_outcome(seen->entry, OUTCOME_ERROR, "[%s] %s", first->rule->id, first->message);
    if (expected && expected->severity == VET266_WARNING && session->errors)
        return set_outcome(seen->entry, OUTCOME_ERROR, "the expected warning is followed by an error");

    if (!agrees(c->pictures, true, (int64_t)session->pictures))
        return set_outcome(seen->entry, OUTCOME_MISMATCH, "expected %d pictures, but got %" PRIu64, c->pictures,
                           session->pictures);
    if (c->md5[0] && strcmp(c->md5, md5) != 0)
        return set_outcome(seen->entry, OUTCOME_MISMATCH, "expected MD5 %s, but got %s", c->md5, md5);
    return set_outcome(seen->entry, OUTCOME_PASS, "%s", "");
}

cJSON *judge_own_decoder(const Trial *trial)
{
    char md5[MD5_DIGEST_STRING_LENGTH];
    Observed seen = {.c = trial->c, .entry = cJSON_CreateObject(), .output = {.wants_md5 = true, .weave = true}};
    seen.findings = cJSON_AddArrayToObject(seen.entry, "findings");
    seen.wants_situations = trial->wants_situations;

    Session session = trial_session(trial);
    session.user = &seen;
    session.on_picture = take_picture;
    session.on_finding = take_finding;
    session.on_container_fault = take_container_fault;
    session.on_coverage = take_coverage;

    output_start(&seen.output);
    run_session(&session);
    output_finish(&seen.output, md5);

    add_needs(seen.entry, &seen.needs);
    cJSON_AddNumberToObject(seen.entry, "pictures", (double)session.pictures);
    cJSON_AddStringToObject(seen.entry, "md5", md5);
    return conclude(&seen, &session, md5);
}

cJSON *measure_coverage(const Trial *trial)
{
    Observed seen = {.c = trial->c, .entry = cJSON_CreateObject()};
    Session session = trial_session(trial);
    session.settings.coverage = true;
    session.settings.verify_hashes = false;
    session.user = &seen;
    session.on_coverage = take_coverage;
    run_session(&session);
    return seen.entry;
}

/* ---- What a stream asks of a decoder ---- */

typedef struct Survey {
    const Capability *claim;
    Capability needs;
    bool out_of_scope;
    bool first_only;
    double samples;
} Survey;

static bool note_needs(void *user, const Vet266Picture *picture)
{
    Survey *survey = user;
    const Capability needs = needs_of(picture);
    if (!survey->needs.profile)
        survey->needs = needs;
    survey->out_of_scope |= survey->claim->profile && !must_decode(survey->claim, &needs);
    survey->samples += (double)picture->planes[0].width * picture->planes[0].height;
    return !survey->first_only && !survey->out_of_scope;
}

/* A short stream is decoded whole, since its sequences may differ, and its pictures may be many and large. */
cJSON *survey_stream(const Trial *trial, const Capability *claim, double *seconds)
{
    enum { SHORT_BYTES = 1 << 16, LEAST_SECONDS = 10, BYTES_A_SECOND = 2000, SAMPLES_A_SECOND = 2000000 };
    struct stat status = {0};
    stat(trial->path, &status);

    Survey survey = {.claim = claim, .first_only = status.st_size > SHORT_BYTES};
    Session session = trial_session(trial);
    session.settings.verify_hashes = false;
    session.user = &survey;
    session.on_picture = note_needs;
    run_session(&session);

    /* A broken stream may give no picture. Its SPS then speaks, unless that names no profile. */
    const Vet266Sequence *sequence = &session.sequence;
    if (!session.pictures && vet266_profile_name(sequence->profile)) {
        survey.needs = (Capability){sequence->profile, sequence->level, sequence->tier};
        survey.out_of_scope = claim->profile && !must_decode(claim, &survey.needs);
    }

    cJSON *entry = cJSON_CreateObject();
    add_needs(entry, &survey.needs);
    if (survey.out_of_scope)
        cJSON_AddTrueToObject(entry, "out_of_scope");
    *seconds =
        (double)(int64_t)(LEAST_SECONDS + (double)status.st_size / BYTES_A_SECOND + survey.samples / SAMPLES_A_SECOND);
    return entry;
}

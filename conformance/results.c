#include "conformance/results.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "conformance/suspects.h"
#include "media/findings.h"
#include "spec-trace/index.h"

const char *const OUTCOME_NAMES[OUTCOMES] = {"pass", "mismatch", "error", "crash", "timeout", "unsupported", "missing"};

static void add_claim(cJSON *run, const Capability *claim)
{
    char level[LEVEL_NAME_SIZE];
    cJSON *object = cJSON_AddObjectToObject(run, "claim");
    cJSON_AddStringToObject(object, "profile", vet266_profile_name(claim->profile));
    cJSON_AddStringToObject(object, "tier", claim->high_tier ? "high" : "main");
    cJSON_AddStringToObject(object, "level", claim->level ? level_name(level, claim->level) : "any");
}

cJSON *new_run(const char *decoder, const Capability *claim)
{
    char tool[64];
    char started[32];
    const time_t seconds = time(NULL);
    struct tm parts;
    snprintf(tool, sizeof tool, "vet266 %s", vet266_version());
    strftime(started, sizeof started, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &parts));

    cJSON *run = cJSON_CreateObject();
    cJSON_AddStringToObject(run, "format", "vet266-run");
    cJSON_AddNumberToObject(run, "version", RUN_VERSION);
    cJSON_AddStringToObject(run, "tool", tool);
    add_text(run, "decoder", decoder ? decoder : tool);
    cJSON_AddStringToObject(run, "started", started);
    if (claim->profile)
        add_claim(run, claim);
    cJSON_AddArrayToObject(run, "suites");
    cJSON_AddArrayToObject(run, "cases");
    return run;
}

void add_suite(cJSON *run, const char *name, const char *sha256, size_t cases)
{
    cJSON *suite = cJSON_CreateObject();
    add_text(suite, "name", name);
    cJSON_AddStringToObject(suite, "sha256", sha256);
    cJSON_AddNumberToObject(suite, "cases", (double)cases);
    cJSON_AddItemToArray(cJSON_GetObjectItemCaseSensitive(run, "suites"), suite);
}

Outcome outcome_of(const cJSON *entry)
{
    int32_t outcome = 0;
    while (outcome < OUTCOMES && strcmp(OUTCOME_NAMES[outcome], text_of(entry, "result")) != 0)
        outcome++;
    return (Outcome)outcome;
}

static cJSON *new_counts(void)
{
    cJSON *counts = cJSON_CreateObject();
    for (int32_t i = 0; i < OUTCOMES; i++)
        cJSON_AddNumberToObject(counts, OUTCOME_NAMES[i], 0);
    return counts;
}

static void count(cJSON *counts, const cJSON *entry)
{
    if (outcome_of(entry) != OUTCOMES)
        add_to_member(counts, OUTCOME_NAMES[outcome_of(entry)], 1);
}

static double failures(const cJSON *counts)
{
    double sum = 0;
    for (int32_t i = 0; i < OUTCOMES; i++)
        sum += is_failure((Outcome)i) ? number_of(counts, OUTCOME_NAMES[i]) : 0;
    return sum;
}

static double total(const cJSON *counts)
{
    double sum = 0;
    for (int32_t i = 0; i < OUTCOMES; i++)
        sum += number_of(counts, OUTCOME_NAMES[i]);
    return sum;
}

/* `partial` says that there are streams, of profiles that are not known, which were not decoded. */
static const char *verdict(const cJSON *counts, bool partial)
{
    if (failures(counts) > 0)
        return "fail";
    if (number_of(counts, "unsupported") > 0)
        return "unsupported";
    if (partial || number_of(counts, "missing") > 0 || number_of(counts, "pass") <= 0)
        return "incomplete";
    return "pass";
}

static void give_verdicts(cJSON *run, bool partial)
{
    cJSON *profiles = cJSON_CreateObject();
    for (const cJSON *entry = first_of(run, "cases"); entry; entry = entry->next) {
        const char *profile = text_of(entry, "profile");
        if (!is_set(entry, "certifies"))
            continue;
        partial |= !profile[0] && outcome_of(entry) == OUTCOME_MISSING;
        if (!profile[0])
            continue;

        if (!cJSON_GetObjectItemCaseSensitive(profiles, profile))
            cJSON_AddItemToObject(profiles, profile, new_counts());
        count(cJSON_GetObjectItemCaseSensitive(profiles, profile), entry);
    }

    for (cJSON *counts = profiles ? profiles->child : NULL; counts; counts = counts->next)
        cJSON_AddStringToObject(counts, "verdict", verdict(counts, partial));

    /* A decoder must also decode the streams of lesser profiles, but they alone do not show that it has its own. */
    cJSON *claim = cJSON_GetObjectItemCaseSensitive(run, "claim");
    const cJSON *own = cJSON_GetObjectItemCaseSensitive(profiles, text_of(claim, "profile"));
    const cJSON *conformance = cJSON_GetObjectItemCaseSensitive(run, "conformance");
    if (cJSON_IsObject(claim))
        set_member(claim, "verdict", cJSON_CreateString(verdict(conformance, partial || !own)));
    set_member(run, "profiles", profiles);
}

/* A difference of layout says nothing about a clause. */
static void find_suspects(cJSON *run)
{
    cJSON *tally = cJSON_CreateObject();
    const cJSON *stress = cJSON_GetObjectItemCaseSensitive(run, "stress");

    for (const cJSON *entry = first_of(run, "cases"); entry; entry = entry->next) {
        const cJSON *coverage = cJSON_GetObjectItemCaseSensitive(entry, "coverage");
        const Outcome outcome = outcome_of(entry);
        const bool layout = strncmp(text_of(entry, "detail"), "layout:", strlen("layout:")) == 0;
        if (stress) {
            add_tally(tally, cJSON_GetObjectItemCaseSensitive(entry, "tally"));
        } else if (coverage && is_set(entry, "certifies") &&
                   (outcome == OUTCOME_PASS || (is_failure(outcome) && !layout))) {
            tally_stream(tally, entry, outcome != OUTCOME_PASS);
            tally_symptom(tally, entry);
        }
    }

    set_member(run, "suspects", rank_suspects(tally, cJSON_GetObjectItemCaseSensitive(stress, "tally")));
    cJSON_Delete(tally);
}

void sum_up_run(cJSON *run)
{
    cJSON *summary = new_counts();
    cJSON *conformance = new_counts();
    cJSON *robustness = new_counts();
    double not_run = -number_of(run, "out_of_scope");
    for (const cJSON *suite = first_of(run, "suites"); suite; suite = suite->next)
        not_run += number_of(suite, "cases");
    for (const cJSON *entry = first_of(run, "cases"); entry; entry = entry->next) {
        not_run--;
        count(summary, entry);
        count(is_set(entry, "certifies") ? conformance : robustness, entry);
    }

    cJSON_AddNumberToObject(summary, "not_run", not_run > 0 ? not_run : 0);
    set_member(run, "summary", summary);
    set_member(run, "conformance", conformance);
    set_member(run, "robustness", robustness);
    /* A stress run that finds nothing shows no more than that. */
    give_verdicts(run, not_run > 0 || cJSON_HasObjectItem(run, "stress"));
    find_suspects(run);
}

/* ---- The summary ---- */

static void print_counts(FILE *out, const cJSON *run, const char *kind)
{
    const cJSON *counts = cJSON_GetObjectItemCaseSensitive(run, kind);
    if (total(counts) <= 0)
        return;

    fprintf(out, "%s:%*s", kind, (int32_t)(strlen("conformance") - strlen(kind)), "");
    for (int32_t i = 0; i < OUTCOMES; i++)
        fprintf(out, "%s %.0f %s", i ? "," : "", number_of(counts, OUTCOME_NAMES[i]), OUTCOME_NAMES[i]);
    fputc('\n', out);
}

static void print_stress_summary(FILE *out, const cJSON *run, const cJSON *stress)
{
    for (const cJSON *entry = first_of(run, "cases"); entry; entry = entry->next) {
        fprintf(out, "%-11s %s, %.0f bytes, for %.0f failure(s): %s\n    %s\n", text_of(entry, "result"),
                text_of(entry, "stream"), number_of(entry, "bytes"), number_of(entry, "failures"),
                text_of(entry, "detail"), text_of(entry, "note"));
        print_suspects(out, entry, "    ");
    }
    fprintf(out, "%.0f streams, %.0f failure(s) in %d group(s)\n", number_of(stress, "streams"),
            number_of(stress, "failures"), cJSON_GetArraySize(cJSON_GetObjectItemCaseSensitive(run, "cases")));
    print_suspects(out, run, "");
}

void print_summary(FILE *out, const cJSON *run)
{
    const cJSON *stress = cJSON_GetObjectItemCaseSensitive(run, "stress");
    if (stress) {
        print_stress_summary(out, run, stress);
        return;
    }

    for (const cJSON *profile = first_of(run, "profiles"); profile; profile = profile->next)
        fprintf(out, "%-30s %-12s %.0f of %.0f streams\n", profile->string, text_of(profile, "verdict"),
                number_of(profile, "pass"), total(profile));
    print_counts(out, run, "conformance");
    print_counts(out, run, "robustness");

    const double not_run = number_of(cJSON_GetObjectItemCaseSensitive(run, "summary"), "not_run");
    if (not_run > 0)
        fprintf(out, "%.0f not run\n", not_run);
    if (number_of(run, "out_of_scope") > 0)
        fprintf(out, "%.0f left out, which this decoder need not decode\n", number_of(run, "out_of_scope"));
    print_suspects(out, run, "");

    const cJSON *claim = cJSON_GetObjectItemCaseSensitive(run, "claim");
    if (claim)
        fprintf(out, "verdict for %s, %s tier, level %s: %s\n", text_of(claim, "profile"), text_of(claim, "tier"),
                text_of(claim, "level"), text_of(claim, "verdict"));
}

static bool has_damaged_streams(const cJSON *run)
{
    for (const cJSON *entry = first_of(run, "cases"); entry; entry = entry->next)
        if (is_set(entry, "damaged"))
            return true;
    return first_of(run, "unreadable");
}

ExitStatus status_of_run(const cJSON *run)
{
    const cJSON *summary = cJSON_GetObjectItemCaseSensitive(run, "summary");
    if (failures(summary) > 0)
        return EXIT_BROKEN;
    if (has_damaged_streams(run))
        return complain("some streams or archives are damaged, and were not run; get fresh copies");
    if (number_of(summary, "unsupported") > 0)
        return EXIT_UNSUPPORTED;
    if (number_of(summary, "pass") > 0 || number_of(cJSON_GetObjectItemCaseSensitive(run, "stress"), "streams") > 0)
        return EXIT_FINE;

    complain("no case ran%s", number_of(summary, "missing") > 0 ? "; say where the streams are with --streams" : "");
    return EXIT_BROKEN;
}

/* ---- Files ---- */

static void write_json(FILE *out, const cJSON *run)
{
    char *text = cJSON_PrintUnformatted(run);
    fprintf(out, "%s\n", text ? text : "null");
    cJSON_free(text);
}

static bool write_report(const char *path, const cJSON *run, void (*write)(FILE *, const cJSON *))
{
    if (!path)
        return true;

    FILE *out = strcmp(path, "-") == 0 ? stdout : fopen(path, "we");
    bool written = out;
    if (out) {
        write(out, run);
        written = !ferror(out);
    }
    if (out && out != stdout && fclose(out) != 0)
        written = false;

    if (!written)
        complain("cannot write %s: %s", path, strerror(errno));
    return written;
}

bool write_reports(const cJSON *run, const ReportFiles *files)
{
    /* One that cannot be written is no reason to lose the others. */
    const bool json = write_report(files->json, run, write_json);
    const bool junit = write_report(files->junit, run, write_junit);
    const bool html = write_report(files->html, run, write_html);
    return json && junit && html;
}

/* vet266 check */
#include <inttypes.h>

#include "cli/findings.h"
#include "cli/options.h"
#include "cli/session.h"

typedef struct Check {
    const char *path;
    cJSON *findings, *unlisted; /* NULL for text. */
} Check;

static void take_finding(void *user, const Vet266Finding *finding)
{
    const Check *check = user;
    if (check->findings)
        cJSON_AddItemToArray(check->findings, finding_to_json(finding));
    else
        print_finding(check->path, finding);
}

static void take_repeats(void *user, const Vet266Rule *rule, uint64_t unlisted)
{
    const Check *check = user;
    if (check->unlisted)
        cJSON_AddNumberToObject(check->unlisted, rule->id, (double)unlisted);
    else
        print_repeats(check->path, rule, unlisted);
}

static ExitStatus check_file(const char *path, const Vet266Settings *settings, bool json)
{
    Check check = {path, json ? cJSON_CreateArray() : NULL, json ? cJSON_CreateObject() : NULL};
    Session session = {
        .path = path, .settings = *settings, .user = &check, .on_finding = take_finding, .on_repeats = take_repeats};
    const ExitStatus status = run_session(&session);
    const char *verdict = status == EXIT_FINE ? "pass" : status == EXIT_UNSUPPORTED ? "unsupported" : "fail";
    if (session.failure[0])
        complain("%s: %s", path, session.failure);
    if (json) {
        cJSON *result = cJSON_CreateObject();
        add_text(result, "file", path);
        cJSON_AddStringToObject(result, "verdict", verdict);
        cJSON_AddNumberToObject(result, "pictures", (double)session.pictures);
        cJSON_AddItemToObject(result, "findings", check.findings);
        cJSON_AddItemToObject(result, "unlisted", check.unlisted);
        if (session.failure[0])
            add_text(result, "failure", session.failure);
        print_json_line(result);
    } else if (!session.failure[0]) {
        printf("%s: %s (pictures %" PRIu64 ", hashes verified %" PRIu64 ", errors %" PRIu64 ", warnings %" PRIu64 ")\n",
               path, verdict, session.pictures, session.verified, session.errors, session.warnings);
    }
    fflush(stdout);
    return status;
}

/* Of several files, the one that most needs attention decides. */
static int32_t urgency(ExitStatus status)
{
    return status == EXIT_USAGE ? 3 : status == EXIT_BROKEN ? 2 : status == EXIT_UNSUPPORTED;
}

static ExitStatus run(int32_t argc, char **argv)
{
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.all_rules = true;
    bool json = false;
    const int32_t count = parse_options(
        argc, argv, (const Option[]){FLAG_OPTION("--json", &json), DECODER_OPTIONS(&settings), END_OF_OPTIONS});
    if (count <= 0)
        return count < 0 ? EXIT_USAGE : complain("check takes one or more inputs, as in: vet266 check clip.266");
    ExitStatus worst = EXIT_FINE;
    for (int32_t i = 0; i < count; i++) {
        const ExitStatus status = check_file(argv[i], &settings, json);
        if (urgency(status) > urgency(worst))
            worst = status;
    }
    return worst;
}

const Command check_command = {
    "check",
    "Applies every rule to streams, and prints findings and a verdict",
    "usage: vet266 check IN... [--json] [OPTIONS]\n\n"
    "  --json             print one JSON object for each input, each on one line\n" DECODER_OPTIONS_HELP
    "\nexample: vet266 check --json *.266\n",
    run,
};

/* vet266 report */
#include "cli/options.h"
#include "conformance/results.h"

static ExitStatus merge_file(cJSON **merged, const char *path, const ReportFiles *files)
{
    const char *const outputs[] = {files->json, files->junit, files->html};
    for (size_t i = 0; i < LENGTH(outputs); i++)
        if (outputs[i] && is_same_file(path, outputs[i]))
            return complain("%s is an input, and would be overwritten", path);
    Document document;
    char sha256[65];
    const bool fine = document_load(&document, path, MAX_RUN_BYTES, sha256) && merge_run(merged, &document);
    const ExitStatus status = fine ? EXIT_FINE : document_complain(&document, path);
    document_free(&document);
    return status;
}

static ExitStatus run(int32_t argc, char **argv)
{
    ReportFiles files = {0};
    const Option options[] = {
        TEXT_OPTION("-o", &files.html),
        TEXT_OPTION("--html", &files.html),
        TEXT_OPTION("--json", &files.json),
        TEXT_OPTION("--junit", &files.junit),
        END_OF_OPTIONS,
    };
    const int32_t count = parse_options(argc, argv, options);
    if (count <= 0)
        return count < 0
                   ? EXIT_USAGE
                   : complain(
                         "report takes the JSON of one or more runs, as in: vet266 report run.json -o report.html");
    cJSON *merged = NULL;
    ExitStatus status = EXIT_FINE;
    for (int32_t i = 0; i < count && status == EXIT_FINE; i++)
        status = merge_file(&merged, argv[i], &files);
    if (status == EXIT_FINE) {
        sum_up_run(merged);
        print_summary(stderr, merged);
        status = write_reports(merged, &files) ? status_of_run(merged) : EXIT_USAGE;
    }
    cJSON_Delete(merged);
    return status;
}

const Command report_command = {
    "report",
    "Merges certification runs into one spec-clause trace report",
    "usage: vet266 report RUN.json... -o F.html [--json F] [--junit F]\n\n"
    "The runs are what 'vet266 conform --json' writes. The exit status is that of the merged run.\n"
    "\nexample: vet266 report shard-*.json -o report.html\n",
    run,
};

/* Fuzzes the reading of a zip archive of streams: its list, its members, and the .md5 files among them. */
#include <string.h>
#include <unistd.h>

#include "base/poison.h"
#include "conformance/stream_folder.h"
#include "fuzz/support/target.h"

enum { MAX_MEMBER_BYTES = 1 << 16, MAX_READ_MEMBERS = 16 };

#if HAS_FEATURE(memory_sanitizer)
#include <dlfcn.h>
#include <fts.h>

/* MemorySanitizer does not know fts, and so does not see the C library fill in a node. */
FTSENT *fts_read(FTS *tree)
{
    FTSENT *(*const read_node)(FTS *) = (FTSENT * (*)(FTS *)) dlsym(RTLD_NEXT, "fts_read");
    FTSENT *node = read_node(tree);
    if (!node)
        return NULL;

    __msan_unpoison(node, sizeof *node);
    __msan_unpoison_string(node->fts_name);
    __msan_unpoison_string(node->fts_path);
    return node;
}
#endif

static bool count_bytes(void *user, const uint8_t *data, size_t size)
{
    (void)data;
    *(size_t *)user += size;
    return true;
}

static void read_member(const StreamFolder *folder, const StoredFile *file)
{
    char fault[FAULT_SIZE] = "";
    size_t size = 0;
    const bool fine = stored_file_read(file, MAX_MEMBER_BYTES, count_bytes, &size, fault);
    fault_if(fine == (fault[0] != 0), "a refusal and its reason do not go together");
    fault_if(size > MAX_MEMBER_BYTES, "a member is read past the limit");

    if (is_stream_name(file->name))
        agrees_with_md5_file(folder, file, "00000000000000000000000000000000", fault);
}

static void read_archive(const char *path)
{
    StreamFolder folder;
    fault_if(!folder_read(&folder, path), "an archive stops the whole run");
    for (size_t i = 0; i < folder.count && i < MAX_READ_MEMBERS; i++) {
        fault_if(strncmp(folder.files[i].path, path, strlen(path)) != 0, "a member lies outside its archive");
        if (!folder.files[i].fault)
            read_member(&folder, &folder.files[i]);
    }

    Suite suite;
    if (suite_of_md5_files(&suite, &folder))
        for (size_t i = 0; i < suite.case_count; i++)
            folder_find_stream(&folder, &suite.cases[i]);
    suite_free(&suite);
    folder_free(&folder);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char path[PATH_MAX];
    const char *folder = getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/vet266-XXXXXX.zip", folder ? folder : "/tmp");
    const int32_t file = mkstemps(path, strlen(".zip"));
    fault_if(file < 0 || write(file, data, size) != (ssize_t)size, "there is nowhere to write");
    close(file);

    read_archive(path);
    unlink(path);
    return 0;
}

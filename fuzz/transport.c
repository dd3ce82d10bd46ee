/* Fuzzes the MPEG-2 transport stream reader. */
#include "fuzz/support/container.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(read_transport_stream, data, size);
    return 0;
}

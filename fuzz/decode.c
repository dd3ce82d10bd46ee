/* Fuzzes the whole decoder through its public functions. The input is a Plan, which may be left out, and a stream. */
#include "fuzz/support/watch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ByteCursor input = {data, size};
    const Plan plan = take_plan(&input);

    Watch first;
    watch_decoding(&first, &plan, input, false);
    if (!plan_compares(&plan))
        return 0;

    Watch second;
    watch_decoding(&second, &plan, input, true);
    fault_if(first.pictures != second.pictures, "pictures depend on chunking, threads or vector code");
    fault_if(first.findings != second.findings, "findings depend on chunking, threads or vector code");
    fault_if(first.timing != second.timing, "timing depends on chunking, threads or vector code");
    return 0;
}

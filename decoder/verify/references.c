#include "verify/verify.h"
void verify_reference(Verifier *v, const Reporter *reporter, const ReferenceFacts *entry)
{
    (void)v;
    (void)reporter;
    (void)entry;
}

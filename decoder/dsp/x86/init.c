#include "dsp/x86/init.h"

void dsp_init_avx2(Dsp *dsp)
{
    (void)dsp;
}

/* The lemmas of the other files, in an order in which they can be proved: each may use those before it. */
#include "base.h"
#include "layout_terms.h"

/* It leads the provers to `doubling`. */
/*@ lemma one_more_bit: \forall integer i, j; 0 <= i < j < i + 2 ==> 1 << j == (1 << i) << (j - i) == 2 * (1 << i); */

#include "reader.h"

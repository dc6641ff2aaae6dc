#include "kernels/simd/routines.h"

#include "kernels/simd/vector.h"

#define TIMEPACK_QUOTE(text) #text
#define TIMEPACK_NAME(isa) TIMEPACK_QUOTE(isa)
#define TIMEPACK_ENTRY(Result, routine, ...) routine,

namespace timepack::TIMEPACK_ISA {

extern const Routines table;
const Routines table{TIMEPACK_NAME(TIMEPACK_ISA), lanes, TIMEPACK_ROUTINES(TIMEPACK_ENTRY)};

}  // namespace timepack::TIMEPACK_ISA

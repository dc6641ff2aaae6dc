#pragma once

#include <string>
#include <vector>

#include "kernels/simd/routines.h"

namespace timepack {

// The instruction sets that this processor runs, slowest first.
std::vector<std::string> instruction_sets();

// Chooses the instruction set for kernels made from now on.
void use_instruction_set(const std::string& name);

// The routines of the chosen set: by default $TIMEPACK_SIMD, or else the fastest.
const Routines& routines();

}  // namespace timepack

#include "kernels/core/dispatch.h"

#include <atomic>
#include <cstdlib>
#include <stdexcept>

namespace timepack {

namespace baseline {
extern const Routines table;
}
namespace avx2 {
extern const Routines table;
}
namespace avx512 {
extern const Routines table;
}

namespace {

std::vector<const Routines*> supported() {
    std::vector<const Routines*> sets{&baseline::table};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        sets.push_back(&avx2::table);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
        sets.push_back(&avx512::table);
#endif
    return sets;
}

std::atomic<const Routines*> chosen{nullptr};

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const Routines* set : supported()) names.push_back(set->name);
    return names;
}

void use_instruction_set(const std::string& name) {
    std::string known;
    for (const Routines* set : supported()) {
        if (name == set->name) {
            chosen = set;
            return;
        }
        known += std::string(known.empty() ? "" : ", ") + set->name;
    }
    throw std::invalid_argument("TIMEPACK_SIMD must be one of " + known +
                                " on this processor, not '" + name + "'");
}

const Routines& routines() {
    if (!chosen) {
        const char* wanted = std::getenv("TIMEPACK_SIMD");
        use_instruction_set(wanted && *wanted ? wanted : supported().back()->name);
    }
    return *chosen;
}

}  // namespace timepack

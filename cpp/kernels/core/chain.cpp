#include "kernels/core/chain.h"

namespace timepack {
namespace {

double overall_rate(const std::vector<std::shared_ptr<Kernel>>& stages) {
    double rate = stages[0]->rate();
    for (size_t i = 1; i < stages.size(); ++i)
        rate *= stages[i]->rate() * stages[i - 1]->output().step_bytes() /
                stages[i]->inputs()[0].step_bytes();
    return rate;
}

}  // namespace

Chain::Chain(std::vector<std::shared_ptr<Kernel>> stages)
    : Kernel(stages.front()->inputs(), stages.back()->output(), overall_rate(stages)),
      stages_(std::move(stages)),
      between_(stages_.size() - 1) {}

void Chain::begin() {
    for (auto& stage : stages_) stage->reset();
    for (auto& link : between_) link.spill.clear();
}

Output& Chain::output_of(size_t stage, Output& last) {
    return stage < between_.size() ? between_[stage] : last;
}

// Gives a stage the whole steps that its predecessor has written.
void Chain::feed(size_t stage, Output& out) {
    Output& waiting = between_[stage - 1];
    out.reports.insert(out.reports.end(), waiting.reports.begin(), waiting.reports.end());
    waiting.reports.clear();

    const size_t step_bytes = stages_[stage]->inputs()[0].step_bytes();
    const size_t steps = waiting.spill.size() / step_bytes;
    const void* input = waiting.spill.data();
    stages_[stage]->process(&input, steps, output_of(stage, out));
    waiting.spill.drop(steps * step_bytes);
}

void Chain::work(const void* const* inputs, size_t steps, Output& out) {
    stages_[0]->process(inputs, steps, output_of(0, out));
    for (size_t stage = 1; stage < stages_.size(); ++stage) feed(stage, out);
}

void Chain::finish(Output& out) {
    for (size_t stage = 0; stage < stages_.size(); ++stage) {
        if (stage) feed(stage, out);
        stages_[stage]->flush(output_of(stage, out));
    }
}

Readings Chain::read() const {
    Readings all;
    for (auto& stage : stages_) all.merge(stage->readings());
    return all;
}

}  // namespace timepack

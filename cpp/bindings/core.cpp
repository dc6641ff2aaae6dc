#include "bindings/bindings.h"
#include "kernels/core/chain.h"
#include "kernels/core/dispatch.h"

namespace timepack {
namespace {

std::string format_of(Item item) {
    return item == Item::byte ? "B" : item == Item::real ? "f" : "Zf";
}

std::unique_ptr<Output> process(Kernel& kernel, const std::vector<py::buffer>& arrays,
                                size_t steps) {
    require(arrays.size() == kernel.inputs().size(), "wrong number of inputs");
    std::vector<py::buffer_info> views;
    std::vector<const void*> inputs;
    for (size_t i = 0; i < arrays.size(); ++i) {
        const Port& port = kernel.inputs()[i];
        const auto& view = views.emplace_back(contiguous(arrays[i], format_of(port.item)));
        require(view.size * view.itemsize / port.step_bytes() >= steps, "an input is too short");
        inputs.push_back(view.ptr);
    }
    auto out = std::make_unique<Output>();
    const py::gil_scoped_release unlocked;
    out->spill.reserve((steps * kernel.rate() + 1) * kernel.output().step_bytes());
    kernel.process(inputs.data(), steps, *out);
    return out;
}

std::unique_ptr<Output> flush(Kernel& kernel) {
    auto out = std::make_unique<Output>();
    out->spill.reserve(1);
    kernel.flush(*out);
    return out;
}

std::shared_ptr<Chain> make_chain(const std::vector<std::shared_ptr<Kernel>>& stages) {
    require(!stages.empty(), "a chain needs a stage");
    for (size_t i = 0; i < stages.size(); ++i) {
        require(stages[i] != nullptr, "a stage is missing");
        require(i == 0 || (stages[i]->inputs().size() == 1 &&
                           stages[i]->inputs()[0].item == stages[i - 1]->output().item),
                "the stages do not fit together");
    }
    return std::make_shared<Chain>(stages);
}

}  // namespace

py::buffer_info contiguous(const py::buffer& array, const std::string& format) {
    py::buffer_info view = array.request();
    if (view.format != format)
        throw py::type_error("expected an array of format " + format + ", not " + view.format);
    require(PyBuffer_IsContiguous(view.view(), 'C'), "an array is not contiguous");
    return view;
}

void bind_core(py::module_& module) {
    module.def("instruction_sets", &instruction_sets);
    module.def("use_instruction_set", &use_instruction_set);
    module.def("instruction_set", [] { return routines().name; });

    py::class_<Port>(module, "Port")
        .def_property_readonly("value_bytes", [](const Port& port) { return int(port.item); })
        .def_readonly("width", &Port::width)
        .def_readonly("per_step", &Port::per_step);

    py::class_<Output>(module, "Output", py::buffer_protocol())
        .def_buffer([](Output& out) {
            return py::buffer_info(reinterpret_cast<uint8_t*>(out.spill.data()), out.spill.size());
        })
        .def_property_readonly("targets",
                               [](const Output& out) {
                                   std::vector<std::pair<uint64_t, std::vector<Complex>>> targets;
                                   for (const Report& report : out.reports)
                                       if (!report.target.empty())
                                           targets.emplace_back(report.step, report.target);
                                   return targets;
                               })
        .def_property_readonly("reports", [](const Output& out) {
            std::vector<Readings> reports;
            for (const Report& report : out.reports) reports.push_back(report.readings);
            return reports;
        });

    py::class_<Kernel, std::shared_ptr<Kernel>>(module, "Kernel")
        .def_property_readonly("inputs", &Kernel::inputs)
        .def_property_readonly("output", &Kernel::output)
        .def_property_readonly("rate", &Kernel::rate)
        .def("process", &process)
        .def("follow", &Kernel::follow, Unlocked())
        .def("flush", &flush, Unlocked())
        .def("reset", &Kernel::reset, Unlocked())
        .def("readings", &Kernel::readings, Unlocked());

    KernelClass<Chain>(module, "Chain").def(py::init(&make_chain));
}

}  // namespace timepack

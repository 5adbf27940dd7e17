#include <string>

#include "bindings/bindings.hpp"
#include "counting/table.hpp"

namespace bagwise::counting {
namespace {

using namespace nb::literals;

nb::bytes little_endian(const std::vector<Word>& limbs) {
  std::string bytes;
  for (const Word limb : limbs) {
    for (int shift = 0; shift < 64; shift += 8) bytes.push_back(static_cast<char>(limb >> shift));
  }
  return nb::bytes(bytes.data(), bytes.size());
}

void bind(nb::module_& module) {
  nb::enum_<Shape>(module, "Shape")
      .value("CYCLE", Shape::kCycle)
      .value("TREE", Shape::kTree)
      .value("FOREST", Shape::kForest);
  nb::class_<Table>(module, "Table")
      .def(
          "__init__",
          [](Table* self, Runtime& runtime, Shape shape, int required, bool sized, Word prime) {
            new (self) Table(runtime, {shape, required, sized, prime});
          },
          nb::keep_alive<1, 2>())
      .def(
          "introduce",
          [](Table& table, int turn, bool required, bool root, int edges, int forced) {
            table.introduce({turn, edges, forced, required, root});
          },
          "turn"_a, "required"_a, "root"_a, "edges"_a = 0, "forced"_a = 0)
      .def("connect", &Table::connect, "u"_a, "v"_a, "forced"_a = false)
      .def("forget", &Table::forget, ReleaseGil())
      .def("join", &Table::join, ReleaseGil())
      .def("answer",
           [](const Table& table) {
             auto [size, coefficients] = table.answer();
             nb::dict answer;
             for (const auto& limbs : coefficients) answer[nb::int_(size++)] = little_endian(limbs);
             return answer;
           })
      .def_prop_ro("rows", &Table::rows)
      .def_prop_ro("largest", &Table::largest);
}

const Submodule submodule("counting", bind);

}  // namespace
}  // namespace bagwise::counting

#include "bindings/python.hpp"
#include "deflate/deflater.hpp"
#include "deflate/token_diff.hpp"

namespace sigfold::deflate {
namespace {

Source pieces_of(const py::iterator& pieces) {
  return [&pieces] {
    const py::gil_scoped_acquire held;
    while (const auto piece = py::reinterpret_steal<py::object>(PyIter_Next(pieces.ptr()))) {
      if (py::len(piece) > 0) return piece.cast<std::string>();
    }
    if (PyErr_Occurred()) throw py::error_already_set();
    return std::string();
  };
}

py::tuple diff_of(int level, const py::iterator& deflated, const py::iterator& text, std::uint64_t most) {
  const TokenDiff diff = without_gil([&] { return make_diff(level, pieces_of(deflated), pieces_of(text), most); });
  return py::make_tuple(py::bytes(diff.data), diff.misses, diff.deflated);
}

void write_deflated(int level, const py::bytes& data, const py::iterator& text, const py::function& write) {
  const std::string_view diff = data;
  const py::gil_scoped_release released;
  apply_diff(level, diff, pieces_of(text), [&](const Bytes& piece) {
    const py::gil_scoped_acquire held;
    write(to_python(piece));
  });
}

}  // namespace
}  // namespace sigfold::deflate

PYBIND11_MODULE(deflate, module) {
  using namespace sigfold;
  using deflate::Deflater;
  translate_errors();
  module.def("make_diff", deflate::diff_of);
  module.def("apply_diff", deflate::write_deflated);
  py::class_<Deflater>(module, "Deflater")
      .def(py::init<int, int>())
      .def("write",
           [](Deflater& self, const py::bytes& data) {
             const ByteView input = view(data);
             return to_python(without_gil([&] { return self.write(input); }));
           })
      .def("flush",
           [](Deflater& self, bool rewind) { return to_python(without_gil([&] { return self.flush(rewind); })); })
      .def("finish", [](Deflater& self) { return to_python(without_gil([&] { return self.finish(); })); });
}

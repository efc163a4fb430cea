#include "bindings/python.hpp"
#include "deflate/deflater.hpp"

PYBIND11_MODULE(deflate, module) {
  using namespace sigfold;
  using deflate::Deflater;
  translate_errors();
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

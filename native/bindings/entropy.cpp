#include "bindings/python.hpp"
#include "entropy/integers.hpp"
#include "entropy/permutation.hpp"

namespace sigfold {
namespace {

template <Bytes (*Encode)(const std::int64_t*, std::size_t)>
py::bytes encode(const Array<std::int64_t>& values) {
  const std::int64_t* first = values.data();
  const auto count = static_cast<std::size_t>(values.size());
  return to_python(without_gil([&] { return Encode(first, count); }));
}

template <void (*Decode)(ByteView, std::int64_t*, std::size_t)>
Array<std::int64_t> decode(const py::bytes& data, std::size_t count) {
  Array<std::int64_t> values(static_cast<py::ssize_t>(count));
  std::int64_t* first = values.mutable_data();
  const ByteView stream = view(data);
  without_gil([&] { Decode(stream, first, count); });
  return values;
}

}  // namespace
}  // namespace sigfold

PYBIND11_MODULE(entropy, module) {
  using namespace sigfold;
  translate_errors();
  module.def("encode_integers", encode<encode_integers>);
  module.def("decode_integers", decode<decode_integers>);
  module.def("encode_permutation", encode<encode_permutation>);
  module.def("decode_permutation", decode<decode_permutation>);
}

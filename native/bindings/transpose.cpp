// Interleaved samples to channels and back. NumPy takes several times as long over the same copy.
#include <algorithm>
#include <cstring>

#include "bindings/python.hpp"

namespace sigfold {
namespace {

// In tiles that stay in the cache, and whose fixed size lets the compiler unroll them. Samples may lie at any address.
template <std::size_t Size>
void transpose_items(const char* from, char* to, std::size_t rows, std::size_t columns) {
  constexpr std::size_t kTile = 8, kBand = 128;
  const auto copy = [&](std::size_t row, std::size_t column, std::size_t height, std::size_t width) {
    for (std::size_t j = column; j < column + width; ++j) {
      for (std::size_t i = row; i < row + height; ++i) {
        std::memcpy(to + (j * rows + i) * Size, from + (i * columns + j) * Size, Size);
      }
    }
  };
  for (std::size_t top = 0; top < rows; top += kBand) {
    for (std::size_t column = 0; column < columns; column += kTile) {
      const std::size_t width = std::min(kTile, columns - column), bottom = std::min(top + kBand, rows);
      std::size_t row = top;
      for (; width == kTile && row + kTile <= bottom; row += kTile) copy(row, column, kTile, kTile);
      copy(row, column, bottom - row, width);
    }
  }
}

py::array transposed(const py::array& matrix) {
  const auto size = matrix.itemsize();
  const bool numbers = std::string_view("iuf").find(matrix.dtype().kind()) != std::string_view::npos && size <= 8;
  if (matrix.ndim() != 2 || !(matrix.flags() & py::array::c_style) || !numbers) {
    throw py::value_error("only a contiguous matrix of numbers can be transposed");
  }
  py::array result(matrix.dtype(), {matrix.shape(1), matrix.shape(0)});
  const auto* from = static_cast<const char*>(matrix.data());
  auto* to = static_cast<char*>(result.mutable_data());
  const auto rows = static_cast<std::size_t>(matrix.shape(0)), columns = static_cast<std::size_t>(matrix.shape(1));
  without_gil([&] {
    if (size == 1) transpose_items<1>(from, to, rows, columns);
    if (size == 2) transpose_items<2>(from, to, rows, columns);
    if (size == 4) transpose_items<4>(from, to, rows, columns);
    if (size == 8) transpose_items<8>(from, to, rows, columns);
  });
  return result;
}

}  // namespace
}  // namespace sigfold

PYBIND11_MODULE(transpose, module) { module.def("transposed", sigfold::transposed); }

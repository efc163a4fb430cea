// Interleaved samples to channels and back. NumPy takes several times as long over the same copy.
#include <algorithm>
#include <cstring>

#include "bindings/python.hpp"

namespace sigfold {
namespace {

constexpr std::size_t kTile = 8;

// Three perfect shuffles transpose eight by eight items, and compilers turn each into a few vector instructions.
template <typename Item>
void transpose_tile(const char* from, char* to, std::size_t rows, std::size_t columns) {
  constexpr std::size_t kHalf = kTile * kTile / 2;
  Item stages[4][kTile * kTile];
  for (std::size_t i = 0; i < kTile; ++i) {
    std::memcpy(stages[0] + i * kTile, from + i * columns * sizeof(Item), kTile * sizeof(Item));
  }
  for (int stage = 0; stage < 3; ++stage) {
    for (std::size_t i = 0; i < kHalf; ++i) {
      stages[stage + 1][2 * i] = stages[stage][i];
      stages[stage + 1][2 * i + 1] = stages[stage][kHalf + i];
    }
  }
  for (std::size_t j = 0; j < kTile; ++j) {
    std::memcpy(to + j * rows * sizeof(Item), stages[3] + j * kTile, kTile * sizeof(Item));
  }
}

// In bands that stay in the cache. Samples may lie at any address.
template <typename Item>
void transpose_items(const char* from, char* to, std::size_t rows, std::size_t columns) {
  constexpr std::size_t kBand = 128, kSize = sizeof(Item);
  const auto copy = [&](std::size_t row, std::size_t column, std::size_t height, std::size_t width) {
    for (std::size_t j = column; j < column + width; ++j) {
      for (std::size_t i = row; i < row + height; ++i) {
        std::memcpy(to + (j * rows + i) * kSize, from + (i * columns + j) * kSize, kSize);
      }
    }
  };
  for (std::size_t top = 0; top < rows; top += kBand) {
    for (std::size_t column = 0; column < columns; column += kTile) {
      const std::size_t width = std::min(kTile, columns - column), bottom = std::min(top + kBand, rows);
      std::size_t row = top;
      for (; width == kTile && row + kTile <= bottom; row += kTile) {
        if constexpr (kSize <= 2) {
          transpose_tile<Item>(from + (row * columns + column) * kSize, to + (column * rows + row) * kSize, rows,
                               columns);
        } else {
          copy(row, column, kTile, kTile);
        }
      }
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
    if (size == 1) transpose_items<std::uint8_t>(from, to, rows, columns);
    if (size == 2) transpose_items<std::uint16_t>(from, to, rows, columns);
    if (size == 4) transpose_items<std::uint32_t>(from, to, rows, columns);
    if (size == 8) transpose_items<std::uint64_t>(from, to, rows, columns);
  });
  return result;
}

}  // namespace
}  // namespace sigfold

PYBIND11_MODULE(transpose, module) { module.def("transposed", sigfold::transposed); }

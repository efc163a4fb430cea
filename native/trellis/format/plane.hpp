// A matrix whose rows are cut into eight equal runs that lie side by side, so that one vector holds eight columns
// that are far apart. The runs hardly depend on each other, which is what lets every stage work on all eight at once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/assert.hpp"
#include "trellis/format/lanes.hpp"

namespace sigfold::trellis {

struct PlaneShape {
  int rows = 0;
  int columns = 0;

  // Column `lane * run() + at` is lane `lane` of vector `at`. The few lanes past the last column hold zeros.
  int run() const { return (columns + kLanes - 1) / kLanes; }
  int lanes_at(int at) const { return (columns - at + run() - 1) / run(); }
  std::size_t vectors(int first_rows) const { return static_cast<std::size_t>(first_rows) * run(); }

  // Calls `visit(vector, lane)` for each value, row by row.
  template <typename Visit>
  void each(Visit visit) const {
    const int length = run();
    for (int row = 0; row < rows; ++row) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const int count = std::min(length, columns - lane * length);
        for (int at = 0; at < count; ++at) visit(static_cast<std::size_t>(row) * length + at, lane);
      }
    }
  }
};

// Aligns by hand. Before 2.38, glibc cannot put an aligned block where one of the same size was freed, so the planes of
// a grid would leave holes as large as themselves.
template <typename Vector>
struct PlaneAllocator {
  using value_type = Vector;
  static constexpr std::size_t kAlignment = 64;

  PlaneAllocator() = default;
  template <typename Other>
  PlaneAllocator(const PlaneAllocator<Other>&) {}

  Vector* allocate(std::size_t count) {
    auto* const block = static_cast<unsigned char*>(::operator new(count * sizeof(Vector) + kAlignment));
    const std::size_t skipped = kAlignment - reinterpret_cast<std::uintptr_t>(block) % kAlignment;
    block[skipped - 1] = static_cast<unsigned char>(skipped);
    return reinterpret_cast<Vector*>(block + skipped);
  }

  void deallocate(Vector* cells, std::size_t) {
    auto* const first = reinterpret_cast<unsigned char*>(cells);
    ::operator delete(first - first[-1]);
  }

  bool operator==(const PlaneAllocator&) const { return true; }
  bool operator!=(const PlaneAllocator&) const { return false; }
};

template <typename Vector>
class PlaneOf {
 public:
  PlaneOf() = default;
  explicit PlaneOf(PlaneShape grid) : grid_(grid), cells_(grid.vectors(grid.rows)) {}

  PlaneShape grid() const { return grid_; }
  bool empty() const { return cells_.empty(); }
  std::size_t size() const { return cells_.size(); }
  Vector* row(int index) { return cells_.data() + grid_.vectors(index); }
  const Vector* row(int index) const { return cells_.data() + grid_.vectors(index); }
  Vector& operator[](std::size_t index) {
    SIGFOLD_ASSERT(index < cells_.size());
    return cells_[index];
  }
  const Vector& operator[](std::size_t index) const {
    SIGFOLD_ASSERT(index < cells_.size());
    return cells_[index];
  }

  void set(int index, int column, float value) { row(index)[column % grid_.run()].v[column / grid_.run()] = value; }

 private:
  PlaneShape grid_;
  std::vector<Vector, PlaneAllocator<Vector>> cells_;
};

using Plane = PlaneOf<Floats>;

}  // namespace sigfold::trellis

// The matrix stage of Lee and Buckley 1999: a DCT of square blocks, one step for all coefficients, and run lengths.
#include <map>

#include "baselines/coders.hpp"
#include "baselines/step.hpp"
#include "baselines/transform/dct.hpp"
#include "entropy/adaptive_integer.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::uint64_t kEndOfBlock = 0;

// Blocks at the bottom and right edges are smaller, so nothing is padded.
class Tiling {
 public:
  using Scan = std::vector<std::size_t>;

  Tiling(std::size_t rows, std::size_t columns, int block)
      : rows_(rows), columns_(columns), block_(static_cast<std::size_t>(block)) {
    if (block < 1) throw std::invalid_argument("a block is at least one value wide");
  }

  // `visit` is given each block's corner and its zigzag scan, as offsets in the matrix.
  template <typename Visit>
  void scan(Visit visit) const {
    std::map<std::pair<std::size_t, std::size_t>, Scan> scans;
    each_block([&](std::size_t corner, std::size_t height, std::size_t width) {
      Scan& order = scans[{height, width}];
      if (order.empty()) order = zigzag(height, width);
      visit(corner, order);
    });
  }

  void transform(Reals& matrix, void (Dct::*direction)(double*, std::size_t) const) const {
    std::map<std::size_t, Dct> dcts;
    each_block([&](std::size_t corner, std::size_t height, std::size_t width) {
      const Dct& across = dcts.try_emplace(width, width).first->second;
      const Dct& down = dcts.try_emplace(height, height).first->second;
      for (std::size_t row = 0; row < height; ++row) (across.*direction)(&matrix[corner + row * columns_], 1);
      for (std::size_t column = 0; column < width; ++column) (down.*direction)(&matrix[corner + column], columns_);
    });
  }

 private:
  template <typename Visit>
  void each_block(Visit visit) const {
    for (std::size_t row = 0; row < rows_; row += block_) {
      for (std::size_t column = 0; column < columns_; column += block_) {
        visit(row * columns_ + column, std::min(block_, rows_ - row), std::min(block_, columns_ - column));
      }
    }
  }

  Scan zigzag(std::size_t height, std::size_t width) const {
    Scan order;
    for (std::size_t diagonal = 0; diagonal < height + width - 1; ++diagonal) {
      for (std::size_t i = 0; i <= diagonal; ++i) {
        const std::size_t row = diagonal % 2 ? i : diagonal - i;
        if (row < height && diagonal - row < width) order.push_back(row * columns_ + diagonal - row);
      }
    }
    return order;
  }

  std::size_t rows_;
  std::size_t columns_;
  std::size_t block_;
};

struct Models {
  AdaptiveInteger dc;
  AdaptiveInteger run;
  AdaptiveInteger size;
};

}  // namespace

Encoder prepare_dct2d(const Samples& matrix, std::size_t rows, std::size_t columns, int block) {
  if (matrix.size() != rows * columns) throw std::invalid_argument("the matrix is not of the shape given");
  const Tiling tiling(rows, columns, block);
  Reals coefficients(matrix.begin(), matrix.end());
  tiling.transform(coefficients, &Dct::forward);
  return [tiling, coefficients = std::move(coefficients)](double wanted) {
    const Step stored(wanted);
    const double step = stored.value();
    const auto index_at = [&](std::size_t at) { return static_cast<std::int64_t>(nearest(coefficients[at] / step)); };
    RangeEncoder out;
    Models models;
    std::int64_t dc = 0;
    tiling.scan([&](std::size_t corner, const Tiling::Scan& order) {
      models.dc.encode(out, fold_sign(index_at(corner) - dc));
      dc = index_at(corner);
      for (std::size_t i = 1, last = 0; i < order.size(); ++i) {
        const std::int64_t index = index_at(corner + order[i]);
        if (index == 0) continue;
        models.run.encode(out, i - std::exchange(last, i));
        models.size.encode(out, static_cast<std::uint64_t>(std::abs(index)) - 1);
        out.encode_raw(index < 0, 1);
      }
      models.run.encode(out, kEndOfBlock);
    });
    BitWriter header;
    stored.write(header);
    return header.finish(out.finish());
  };
}

Samples decode_dct2d(ByteView stream, std::size_t rows, std::size_t columns, int block) {
  BitReader header(stream);
  const double step = Step(header).value();
  RangeDecoder in(header.rest());
  const Tiling tiling(rows, columns, block);
  Reals values(rows * columns);
  Models models;
  double dc = 0;
  tiling.scan([&](std::size_t corner, const Tiling::Scan& order) {
    dc += static_cast<double>(unfold_sign(models.dc.decode(in)));
    values[corner] = dc * step;
    for (std::uint64_t i = 0, advance; (advance = models.run.decode(in)) != kEndOfBlock;) {
      if (advance >= order.size() - i) throw CorruptStream("a run of zeros leaves its block");
      i += advance;
      const double size = (static_cast<double>(models.size.decode(in)) + 1) * step;
      values[corner + order[i]] = in.decode_raw(1) ? -size : size;
    }
  });
  tiling.transform(values, &Dct::inverse);
  return to_samples(values, values.size());
}

}  // namespace sigfold::baselines

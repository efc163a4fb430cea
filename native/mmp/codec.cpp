#include "mmp/codec.hpp"

#include "mmp/block_coder.hpp"
#include "mmp/block_search.hpp"
#include "mmp/exhaustive_search.hpp"
#include "mmp/ports.hpp"
#include "mmp/smoothing.hpp"

namespace sigfold::mmp {
namespace {

// With λ = 0, one unit of error must outweigh the bits of a whole block.
constexpr double kLosslessWeight = 1e6;

// Beyond this step nothing changes any more, and costs stay far inside a float's range.
constexpr double kLargestStep = 1e10;

// The probability that a block keeps the unit of the one before, in 2^-16.
constexpr std::uint32_t kSameUnit = 65536 - 16;

// It ends every stream, and is not 0: a decoder that has lost its way, or reads zeros past a cut, will miss it.
constexpr std::uint64_t kEndMark = 0xB5;

Scale largest_scale(int rows, int columns, const Settings& settings) {
  const Scale block = block_scale(settings);
  return {std::min(block.log_height, bit_length(rows) - 1), std::min(block.log_width, bit_length(columns) - 1)};
}

void write_unit_change(RangeEncoder& out, Levels& levels, std::int64_t unit) {
  out.encode_bit(unit != levels.unit(), kSameUnit);
  if (unit == levels.unit()) return;
  write_unit(out, unit);
  levels.set_unit(unit);
}

void read_unit_change(RangeDecoder& in, Levels& levels) {
  if (in.decode_bit(kSameUnit)) levels.set_unit(read_unit(in));
}

}  // namespace

Encoded encode(MatrixView matrix, double step, const Settings& settings, Effort effort, Value* decoded,
               Opening opening) {
  const auto [values, rows, columns] = matrix;
  if (!is_legal_shape(rows, columns)) throw std::invalid_argument("MMP takes a matrix of 1 to 2^26 cells");
  if (!(step >= 0)) throw std::invalid_argument("the step must not be negative");
  step = std::min(step, kLargestStep);
  Reader reader{RangeDecoder(opening.stream)};
  Writer writer;
  Copier copier{reader, writer};
  const Header header =
      opening.blocks > 0 ? Header::read(reader.in, settings) : choose_header(values, rows, columns, step, settings);
  header.write(writer.out, settings);

  Model model(largest_scale(rows, columns, settings), header, settings);
  Canvas canvas(rows, columns, header, settings);
  const auto weight = static_cast<float>(1 / std::max(lambda_of(step), 1 / kLosslessWeight));
  const Problem problem{values, columns, weight, model, canvas};
  BlockSearch search(problem, effort);
  BlockCoder copying(copier, model, canvas);
  BlockCoder writing(writer, model, canvas);
  std::vector<int> coded_cells;
  canvas.for_each_block([&](const Rect& block) {
    if (static_cast<int>(coded_cells.size()) < opening.blocks) {
      read_unit_change(reader.in, model.levels());
      write_unit_change(writer.out, model.levels(), header.unit);
      coded_cells.push_back(copying.code(block));
      return;
    }
    write_unit_change(writer.out, model.levels(), unit_of(step, settings));
    model.refresh([&](Scale scale) { return search.wants(scale); });
    const Tree tree = effort == Effort::kExhaustive ? search_exhaustively(problem, block) : search.run(block);
    writer.node = tree.data();
    coded_cells.push_back(writing.code(block));
    SIGFOLD_ASSERT(writer.node == tree.data() + tree.size());
  });

  canvas.copy_to(decoded);
  if (settings.smoothing) {
    const Smoothing smoothing = Smoothing::fit(values, decoded, rows, columns, header, lambda_of(step));
    smoothing.write(writer.out);
    smoothing.apply(decoded, rows, columns, header);
  }
  writer.out.encode_raw(kEndMark, 8);
  return {writer.out.finish(), std::move(coded_cells)};
}

void decode(ByteView stream, int rows, int columns, const Settings& settings, Value* matrix,
            std::vector<Symbol>* symbols) {
  if (!is_legal_shape(rows, columns)) throw CorruptStream("an MMP matrix has 1 to 2^26 cells");
  Reader reader{RangeDecoder(stream), symbols};
  const Header header = Header::read(reader.in, settings);
  Model model(largest_scale(rows, columns, settings), header, settings);
  Canvas canvas(rows, columns, header, settings);
  BlockCoder reading(reader, model, canvas);
  canvas.for_each_block([&](const Rect& block) {
    read_unit_change(reader.in, model.levels());
    reading.code(block);
  });
  const Smoothing smoothing = settings.smoothing ? Smoothing::read(reader.in) : Smoothing();
  if (reader.in.decode_raw(8) != kEndMark) throw CorruptStream("an MMP stream does not end where it should");
  canvas.copy_to(matrix);
  smoothing.apply(matrix, rows, columns, header);
}

}  // namespace sigfold::mmp

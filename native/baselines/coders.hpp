// The published coders that sigfold is measured against. Their streams are in docs/format/baselines.md.
// A decoder is told the options and the number of samples, and throws CorruptStream on a stream that it cannot read.
#pragma once

#include <functional>

#include "base/stream.hpp"
#include "baselines/samples.hpp"

namespace sigfold::baselines {

// A coder that is prepared for one signal of at least one sample, and codes it at any step.
using Encoder = std::function<Bytes(double step)>;

// Batista 2002. `block` is from 4 to 512, and `fs` in Hz tells GR2 where to look for QRS complexes.
enum class BlockCode { kA1, kA2, kA3, kGr1, kGr2 };
Encoder prepare_dct_rdopt(const Samples& samples, BlockCode code, int block, double fs);
Samples decode_dct_rdopt(ByteView stream, std::size_t count, BlockCode code, int block);

// Lee and Buckley 1999, as Batista describes it. The matrix is stored row by row.
Encoder prepare_dct2d(const Samples& matrix, std::size_t rows, std::size_t columns, int block);
Samples decode_dct2d(ByteView stream, std::size_t rows, std::size_t columns, int block);

// Ballesteros 2006. The threshold is half the step. The indices are those of the approximation, then the details.
Encoder prepare_wavelet_rle(const Samples& samples);
Samples decode_wavelet_rle(ByteView stream, std::size_t count, bool soft);
std::vector<std::int64_t> wavelet_rle_indices(ByteView stream, std::size_t count);

// Guerrero and Mailhes.
Encoder prepare_dpcm(const Samples& samples);
Samples decode_dpcm(ByteView stream, std::size_t count);
Encoder prepare_multipulse(const Samples& samples);
Samples decode_multipulse(ByteView stream, std::size_t count);
Encoder prepare_celp(const Samples& samples);
Samples decode_celp(ByteView stream, std::size_t count);
Encoder prepare_dct_alloc(const Samples& samples);
Samples decode_dct_alloc(ByteView stream, std::size_t count);
Encoder prepare_dwt_alloc(const Samples& samples);
Samples decode_dwt_alloc(ByteView stream, std::size_t count);

// Cavalcante and Silva.
struct AcelpMode {
  bool two_filters;   // LP sets in a frame: two or one.
  bool adaptive;      // An adaptive codebook comes first.
  int first_pulses;   // 10 or 4.
  int second_pulses;  // 10, 4, or 0 for no second algebraic codebook.
};
Bytes encode_acelp(const Samples& samples, AcelpMode mode);
Samples decode_acelp(ByteView stream, std::size_t count, AcelpMode mode);

}  // namespace sigfold::baselines

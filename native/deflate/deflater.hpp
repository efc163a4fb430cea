// A raw deflate stream with the very bits that zlib 1.2 and 1.3 (Gailly and Adler) write.
//
// An archive that rebuilds a deflated file cannot rely on the zlib of the machine that restores it: zlib-ng and the
// vendors' forks, which many systems ship under that name, find other matches.
#pragma once

#include "deflate/block_writer.hpp"

namespace sigfold::deflate {

class Deflater {
 public:
  // zlib's level and memLevel, each from 1 to 9. The window is 32 KiB and the strategy the default one.
  Deflater(int level, int memory);

  // Each call returns the bytes that are ready. How the input is divided between calls changes no bit.
  Bytes write(ByteView input);
  // Z_FULL_FLUSH. With `rewind` the window starts afresh too, as it does since zlib 1.2.4.
  Bytes flush(bool rewind);
  Bytes finish();

 private:
  struct Match {
    unsigned length = 2, distance = 0;
  };

  void run(bool to_end);
  void fill();
  unsigned insert(unsigned position);
  Match search(unsigned candidate, unsigned to_beat) const;
  void greedy_step();
  void lazy_step();
  void end_block(bool last);
  void end_block_if_full();

  Effort effort_;
  int hash_shift_;
  std::size_t most_tokens_;
  Bytes waiting_, window_;
  std::size_t taken_ = 0;
  // The latest position of each hash, and the one before each position. Position 0 stands for none.
  std::vector<std::uint16_t> latest_, earlier_;
  unsigned position_ = 0, end_ = 0;
  std::int64_t block_start_ = 0;
  // Whether the byte before the position is still to be coded, and the best match that begins with it.
  bool deferring_ = false;
  Match deferred_;
  BlockWriter blocks_;
};

}  // namespace sigfold::deflate

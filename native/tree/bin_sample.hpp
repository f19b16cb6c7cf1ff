#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/buffer.hpp"
#include "core/column.hpp"
#include "core/context.hpp"
#include "tree/bin_edges.hpp"

namespace copse::tree {

struct DrawnRows {
  std::vector<uint32_t> rows;
  std::vector<double> draws;
};

// Of `count` rows from `first_global_row` on, those whose draw is below `rate`.
DrawnRows draw_sample(uint64_t seed, uint64_t first_global_row, size_t count, double rate);

// Some rows' features that are numbers. Categories need no edges.
struct SampleBatch {
  std::vector<Column> numbers;
  std::optional<Column> weight;
  std::vector<uint32_t> picks;  // The rows that belong to the sample, ascending.
};

// The values from which bins are chosen.
class BinSample {
 public:
  explicit BinSample(size_t columns) : values_(columns) {}

  void add(Context& context, const SampleBatch& batch);

  // Joins every rank's sample.
  void close(Collective& collective);

  // The column's sampled values that are not missing. The sample forgets them.
  std::vector<WeightedValue> take(size_t column);

 private:
  LargeVector<double> weights_;
  std::vector<LargeVector<double>> values_;
};

}  // namespace copse::tree

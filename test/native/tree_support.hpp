#pragma once

// Generated tables, and short ways to bin them and to score with the trees that come back.

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>
#include <tuple>
#include <vector>

#include "cpu/tree/device.hpp"
#include "tree/binner.hpp"
#include "tree/booster.hpp"
#include "tree/forester.hpp"

namespace copse::tree::testing {

struct Data {
  std::vector<int32_t> levels;
  uint32_t classes = 0;
  std::vector<std::vector<double>> features;
  std::vector<double> labels;
  std::vector<double> weights;

  size_t rows() const { return labels.size(); }
  double weight(size_t row) const { return weights.empty() ? 1 : weights[row]; }
};

// Feature 1 is a category of 6 levels, feature 2 one of `many_levels`, and the rest are numbers. A tenth of the values
// of each even feature are missing.
inline Data generate(size_t rows, size_t features, uint32_t classes, uint32_t seed, int32_t many_levels = 20) {
  std::mt19937 random(seed);
  std::normal_distribution normal;
  Data data{std::vector(features, BinningPlan::kNumber), classes, std::vector<std::vector<double>>(features), {}, {}};
  data.levels[1] = 6;
  data.levels[2] = many_levels;
  for (size_t row = 0; row < rows; ++row) {
    double signal = normal(random) / 2;
    for (size_t feature = 0; feature < features; ++feature) {
      double value = data.levels[feature] > 0 ? static_cast<double>(random() % data.levels[feature]) : normal(random);
      if (feature % 2 == 0 && random() % 10 == 0) value = NAN;
      data.features[feature].push_back(value);
      signal += std::isnan(value) ? 0.5 : std::sin(value * static_cast<double>(1 + feature % 3));
    }
    data.labels.push_back(classes == 0 ? signal : std::floor(classes / (1 + std::exp(-signal))));
  }
  return data;
}

inline Column slice(const std::vector<double>& values, size_t first, size_t count) {
  Chunk chunk;
  chunk.length = count;
  chunk.values = {reinterpret_cast<const uint8_t*>(values.data() + first), count * sizeof(double)};
  return Column({chunk});
}

inline RowBatch batch_of(const Data& data, size_t first, size_t count) {
  RowBatch batch{count, first, {}, slice(data.labels, first, count), {}};
  for (const auto& feature : data.features) batch.features.push_back(slice(feature, first, count));
  if (!data.weights.empty()) batch.weight = slice(data.weights, first, count);
  return batch;
}

// Bins this rank's share of the rows.
inline std::shared_ptr<const BinnedTable> bin(Context& context, const Data& data, uint32_t most_bins = 255,
                                              size_t batch_rows = 1 << 30) {
  constexpr double kSampledRows = 120'000;
  const Collective& ranks = *context.collective;
  // The last of three or more ranks gets no rows.
  const size_t shares = ranks.size() > 2 ? ranks.size() - 1 : ranks.size();
  const size_t end = std::min(data.rows() * (ranks.rank() + 1) / shares, data.rows());
  std::vector<RowBatch> batches;
  for (size_t first = data.rows() * ranks.rank() / shares; first < end; first += batch_rows) {
    batches.push_back(batch_of(data, first, std::min(batch_rows, end - first)));
  }
  Binner binner({data.levels, data.classes, most_bins, 32, 1, data.rows()});
  const double rate = kSampledRows / static_cast<double>(data.rows());
  for (const RowBatch& batch : batches) {
    SampleBatch sample{{}, batch.weight, draw_sample(1, batch.first_global_row, batch.rows, rate).rows};
    for (size_t feature = 0; feature < data.levels.size(); ++feature) {
      if (data.levels[feature] == BinningPlan::kNumber) sample.numbers.push_back(batch.features[feature]);
    }
    binner.sample(context, sample);
  }
  binner.choose_bins(context);
  for (const RowBatch& batch : batches) binner.append(context, cpu::tree_device(), batch);
  binner.finish(context);
  return binner.table();
}

inline std::vector<Bin> bins_of(const BinnedTable& table, size_t column) {
  std::vector<Bin> bins;
  for (const Shard& shard : table.shards)
    bins.insert(bins.end(), shard.column(column).begin(), shard.column(column).end());
  return bins;
}

// The leaf values that a row of raw values reaches in one tree.
inline const double* leaf_of(const RawTrees& trees, size_t tree, const Data& data, size_t row) {
  int32_t node = trees.roots[tree];
  while (trees.feature[node] >= 0) {
    const double value = data.features[trees.feature[node]][row];
    bool left = std::isnan(value) ? trees.missing_left[node] != 0 : value <= trees.threshold[node];
    if (const int32_t set = trees.category_set[node]; set >= 0 && !std::isnan(value)) {
      const auto code = static_cast<int32_t>(value);
      const int32_t word = trees.set_offsets[set] + code / 32;
      left = word < trees.set_offsets[set + 1] && ((trees.set_words[word] >> (code % 32)) & 1) != 0;
    }
    node = trees.child[node] + (left ? 0 : 1);
  }
  return &trees.leaf_values[trees.child[node]];
}

inline double sum_of_leaves(const RawTrees& trees, const Data& data, size_t row, double base = 0, int32_t output = 0) {
  for (size_t tree = 0; tree < trees.roots.size(); ++tree) {
    if (trees.tree_outputs[tree] == output) base += *leaf_of(trees, tree, data, row);
  }
  return base;
}

// What a model's fingerprint covers.
inline auto learned(const RawTrees& trees) {
  return std::make_tuple(trees.feature, trees.child, trees.threshold, trees.missing_left, trees.category_set,
                         trees.set_words, trees.leaf_values, trees.cover, trees.gain);
}

}  // namespace copse::tree::testing

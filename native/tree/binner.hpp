#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/context.hpp"
#include "tree/backend.hpp"
#include "tree/bin_sample.hpp"
#include "tree/binned_table.hpp"
#include "tree/row_batch.hpp"

namespace copse::tree {

// `BinningPlan` in src/addon/trees.ts describes these.
struct BinningPlan {
  static constexpr int32_t kNumber = -1;

  std::vector<int32_t> levels;
  uint32_t classes = 0;
  uint32_t most_bins = 255;
  uint32_t statistic_levels = 254;
  uint64_t seed = 0;
  uint64_t total_rows = 0;
};

// Makes a BinnedTable a batch at a time, so the raw rows need never be in memory together:
// sample some, choose_bins, append each, finish.
class Binner {
 public:
  explicit Binner(BinningPlan plan);

  // For rows that must be binned as `table` was. It starts at append.
  explicit Binner(const BinnedTable& table);

  void sample(Context& context, const SampleBatch& batch);
  void choose_bins(Context& context);
  void append(Context& context, const Device& device, const RowBatch& batch);
  void finish(Context& context);

  std::shared_ptr<const BinnedTable> table() const;

 private:
  enum class Stage { kSampling, kAppending, kFinished, kBroken };

  // A step that fails half-way leaves the binner broken, so that nothing reads what it half made.
  void begin_step(Stage expected);
  std::vector<BinnedColumn> columns_for(uint32_t feature, size_t sample_column);
  Span<const Shard> add_shards(const RowBatch& batch, size_t threads);
  void note_levels(Context& context, const RowBatch& batch);
  void fill_statistics(Context& context);

  BinningPlan plan_;
  Stage stage_ = Stage::kSampling;
  std::unique_ptr<BinSample> sample_;
  std::shared_ptr<BinnedTable> table_ = std::make_shared<BinnedTable>();
  std::vector<std::vector<uint32_t>> row_levels_;  // For features with statistic columns: [feature][row].
};

}  // namespace copse::tree

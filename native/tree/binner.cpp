#include "tree/binner.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/error.hpp"
#include "tree/bin_edges.hpp"
#include "tree/category_statistic.hpp"
#include "tree/row_layout.hpp"
#include "tree/table_totals.hpp"

namespace copse::tree {
namespace {

constexpr size_t kFewestShardRows = 2048;
constexpr size_t kShardAlignment = 64;

// Columns that share a byte must be parted again in each node's histogram, which pays only when nodes have many rows.
constexpr uint64_t kFewestRowsToShareBytes = 50'000;

// Equal shards, and as many for each thread.
size_t rows_per_shard(size_t rows, size_t threads) {
  using maths::divide_rounding_up;
  const size_t shards = divide_rounding_up(divide_rounding_up(rows, Shard::kMostRows), threads) * threads;
  return std::max(divide_rounding_up(divide_rounding_up(rows, shards), kShardAlignment) * kShardAlignment,
                  kFewestShardRows);
}

void read_labels(const RowBatch& batch, size_t first, const Shard& shard) {
  batch.label.read(first, shard.labels);
  if (!batch.weight) return;
  batch.weight->read(first, shard.weights);
  // A row without weight is as good as removed, so its label must not set any scale.
  for (size_t row = 0; row < shard.rows; ++row) {
    if (shard.weights[row] == 0) shard.labels[row] = 0;
  }
}

}  // namespace

Binner::Binner(BinningPlan plan) : plan_(std::move(plan)) {
  require(!plan_.levels.empty(), "INVALID_DATA", "There are no features to train on.");
  table_->features = static_cast<uint32_t>(plan_.levels.size());
  table_->classes = plan_.classes;
  sample_ = std::make_unique<BinSample>(std::ranges::count(plan_.levels, BinningPlan::kNumber));
}

Binner::Binner(const BinnedTable& table) : stage_(Stage::kAppending) {
  table_->features = table.features;
  table_->classes = table.classes;
  table_->columns = table.columns;
  table_->panels = table.panels;
}

void Binner::begin_step(Stage expected) {
  require(stage_ == expected, "INVALID_OPTION", "The steps of binning were called out of order.");
  stage_ = Stage::kBroken;
}

std::shared_ptr<const BinnedTable> Binner::table() const {
  require(stage_ == Stage::kFinished, "INVALID_OPTION", "The table has not finished binning.");
  return table_;
}

void Binner::sample(Context& context, const SampleBatch& batch) {
  begin_step(Stage::kSampling);
  sample_->add(context, batch);
  stage_ = Stage::kSampling;
}

std::vector<BinnedColumn> Binner::columns_for(uint32_t feature, size_t sample_column) {
  BinnedColumn column;
  column.feature = feature;
  if (plan_.levels[feature] == BinningPlan::kNumber) {
    choose_edges(sample_->take(sample_column), plan_.most_bins, column);
    return {column};
  }

  column.kind = ColumnKind::kCategory;
  column.levels = plan_.levels[feature];
  column.bins = std::clamp(column.levels + 1, 2U, kMostBins);
  if (column.levels <= std::min(plan_.statistic_levels, kMostBins - 1)) return {column};

  std::vector columns(1 + statistics_per_category(plan_.classes), column);
  for (size_t index = 1; index < columns.size(); ++index) columns[index].kind = ColumnKind::kStatistic;
  return columns;
}

void Binner::choose_bins(Context& context) {
  begin_step(Stage::kSampling);
  sample_->close(*context.collective);
  std::vector<size_t> numbers_before{0};
  for (const int32_t levels : plan_.levels) {
    numbers_before.push_back(numbers_before.back() + (levels == BinningPlan::kNumber ? 1 : 0));
  }
  std::vector<std::vector<BinnedColumn>> by_feature(table_->features);
  context.pool.for_each(by_feature.size(), [&](size_t feature, size_t) {
    by_feature[feature] = columns_for(static_cast<uint32_t>(feature), numbers_before[feature]);
  });
  for (auto& columns : by_feature) std::ranges::move(columns, std::back_inserter(table_->columns));
  table_->panels = cut_into_panels(table_->columns.size());
  table_->row_layout = lay_out_rows(*table_, plan_.total_rows >= kFewestRowsToShareBytes);
  sample_.reset();
  stage_ = Stage::kAppending;
}

Span<const Shard> Binner::add_shards(const RowBatch& batch, size_t threads) {
  BinnedTable& table = *table_;
  const size_t column_bytes = table.columns.size();
  const size_t row_bytes = table.panels.size() * table.row_layout.stride;
  const size_t numbers = batch.weight ? 2 : 1;
  const Span<Bin> by_column = table.bin_storage.emplace_back(batch.rows * column_bytes);
  const Span<Bin> by_row = table.bin_storage.emplace_back(batch.rows * row_bytes);
  const Span<double> labels_then_weights = table.number_storage.emplace_back(batch.rows * numbers);

  const size_t first_shard = table.shards.size();
  const size_t step = rows_per_shard(batch.rows, threads);
  for (size_t first = 0; first < batch.rows; first += step) {
    const size_t rows = std::min(step, batch.rows - first);
    table.shards.push_back({table.rows + first, rows, by_column.subspan(first * column_bytes, rows * column_bytes),
                            by_row.subspan(first * row_bytes, rows * row_bytes),
                            labels_then_weights.subspan(first, rows),
                            batch.weight ? labels_then_weights.subspan(batch.rows + first, rows) : Span<double>()});
  }
  table.rows += batch.rows;
  return Span<const Shard>(table.shards).subspan(first_shard);
}

void Binner::note_levels(Context& context, const RowBatch& batch) {
  row_levels_.resize(table_->features);
  context.pool.for_each(table_->columns.size() - 1, [&](size_t index, size_t) {
    const BinnedColumn& column = table_->columns[index];
    if (column.kind != ColumnKind::kCategory || table_->columns[index + 1].kind != ColumnKind::kStatistic) return;
    std::array<double, 1024> block;
    for (size_t first = 0; first < batch.rows; first += block.size()) {
      const Span codes(block.data(), std::min(block.size(), batch.rows - first));
      batch.features[column.feature].read(first, codes);
      for (const double code : codes) {
        row_levels_[column.feature].push_back(code >= 0 && code < column.levels ? static_cast<uint32_t>(code)
                                                                                : column.levels);
      }
    }
  });
}

void Binner::append(Context& context, const Device& device, const RowBatch& batch) {
  begin_step(Stage::kAppending);
  require(batch.features.size() == table_->features, "INVALID_DATA", "A batch has the wrong number of features.");
  if (batch.rows > 0) {
    if (table_->rows == 0) table_->first_global_row = batch.first_global_row;
    require(batch.first_global_row == table_->first_global_row + table_->rows, "INVALID_DATA",
            "A batch does not follow the one before it.");
    require(table_->rows == 0 || table_->shards[0].weights.empty() != batch.weight.has_value(), "INVALID_DATA",
            "Some batches have weights and others do not.");

    const Span<const Shard> shards = add_shards(batch, context.pool.threads());
    context.pool.for_each(shards.size(), [&](size_t index, size_t) {
      read_labels(batch, shards[index].first_row - shards[0].first_row, shards[index]);
    });
    device.bin_features(context, *table_, batch.features, shards);
    note_levels(context, batch);
  }
  stage_ = Stage::kAppending;
}

void Binner::fill_statistics(Context& context) {
  BinnedTable& table = *table_;
  row_levels_.resize(table.features);
  const auto fill = [&](size_t index, size_t) {
    const BinnedColumn& column = table.columns[index];
    if (column.kind != ColumnKind::kStatistic) return;
    const std::vector<uint32_t>& levels = row_levels_[column.feature];
    if (column.level_bins.empty()) {
      size_t target = 0;
      while (table.columns[index - target - 1].kind == ColumnKind::kStatistic) ++target;
      fit_category_statistic(context, table, index, target, levels, plan_.seed);
      return;
    }
    for (const Shard& shard : table.shards) {
      for (size_t row = 0; row < shard.rows; ++row)
        shard.column(index)[row] = column.level_bins[levels[shard.first_row + row]];
    }
  };
  // Ranks must meet in the same order, which threads would not keep.
  context.pool.for_blocks(table.columns.size(), context.collective->size() > 1 ? table.columns.size() : 1,
                          [&](size_t first, size_t count, size_t thread) {
                            for (size_t index = first; index < first + count; ++index) fill(index, thread);
                          });
  row_levels_ = {};
}

void Binner::finish(Context& context) {
  begin_step(Stage::kAppending);
  BinnedTable& table = *table_;
  table.totals = measure_totals(context, table);
  fill_statistics(context);
  uint32_t first_bin = 0;
  for (BinnedColumn& column : table.columns) column.first_bin = std::exchange(first_bin, first_bin + column.bins);
  context.pool.for_each(table.shards.size(), [&](size_t index, size_t) {
    const Shard& shard = table.shards[index];
    for (size_t panel = 0; panel < table.row_layout.bundles.size(); ++panel) {
      copy_to_rows(table, table.row_layout, shard, panel, table.panel_rows(shard, panel));
    }
  });
  stage_ = Stage::kFinished;
}

}  // namespace copse::tree

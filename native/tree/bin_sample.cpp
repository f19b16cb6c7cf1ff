#include "tree/bin_sample.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "core/error.hpp"
#include "core/random.hpp"

namespace copse::tree {
namespace {

constexpr size_t kBlockRows = 512;

void append_rows(const Column& column, const std::vector<uint32_t>& rows, LargeVector<double>& values) {
  require(rows.empty() || rows.back() < column.rows(), "INVALID_DATA", "A sampled row lies outside its batch.");
  std::array<double, kBlockRows> block;
  if (values.empty()) values.reserve(rows.size());
  for (auto next = rows.begin(); next != rows.end();) {
    const size_t first = *next;
    const size_t count = std::min(block.size(), column.rows() - first);
    column.read(first, Span(block.data(), count));
    for (; next != rows.end() && *next < first + count; ++next) values.push_back(block[*next - first]);
  }
}

}  // namespace

DrawnRows draw_sample(uint64_t seed, uint64_t first_global_row, size_t count, double rate) {
  const Draws draws(seed, Purpose::kBinSample);
  DrawnRows drawn;
  std::array<uint32_t, kBlockRows> passing;
  for (size_t first = 0; first < count; first += kBlockRows) {
    size_t passed = 0;
    for (size_t row = first; row < std::min(first + kBlockRows, count); ++row) {
      passing[passed] = static_cast<uint32_t>(row);
      passed += draws.uniform(first_global_row + row) < rate ? 1 : 0;
    }
    drawn.rows.insert(drawn.rows.end(), passing.data(), passing.data() + passed);
  }
  drawn.draws.reserve(drawn.rows.size());
  for (const uint32_t row : drawn.rows) drawn.draws.push_back(draws.uniform(first_global_row + row));
  return drawn;
}

void BinSample::add(Context& context, const SampleBatch& batch) {
  require(batch.numbers.size() == values_.size(), "INVALID_DATA", "A sample has the wrong number of features.");
  require(std::ranges::adjacent_find(batch.picks, std::greater_equal()) == batch.picks.end(), "INVALID_DATA",
          "The sampled rows do not ascend.");
  if (batch.weight) {
    append_rows(*batch.weight, batch.picks, weights_);
  } else {
    weights_.resize(weights_.size() + batch.picks.size(), 1);
  }
  context.pool.for_each(
      values_.size(), [&](size_t column, size_t) { append_rows(batch.numbers[column], batch.picks, values_[column]); });
}

void BinSample::close(Collective& collective) {
  weights_ = collective.join(std::move(weights_));
  for (LargeVector<double>& values : values_) values = collective.join(std::move(values));
}

std::vector<WeightedValue> BinSample::take(size_t column) {
  const LargeVector<double> values = std::move(values_[column]);
  std::vector<WeightedValue> present;
  present.reserve(values.size());
  for (size_t row = 0; row < values.size(); ++row) {
    if (!std::isnan(values[row]) && weights_[row] > 0) present.push_back({values[row], weights_[row]});
  }
  return present;
}

}  // namespace copse::tree

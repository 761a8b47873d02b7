#include "jobs/bin/cell_store.hpp"

namespace grid {
namespace {

class FilledCells final : public Table {
 public:
  FilledCells(const CellStore& store, const GridSpec& spec, Schema schema, std::vector<size_t> bands)
      : store_(store), spec_(spec), bands_(std::move(bands)) {
    schema_ = std::move(schema);
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const auto [width, height, levels] = spec_.size;
    const std::vector<double> x = spec_.raster_axis(0, 0, width);
    for (size_t line = 0; line < height * levels; ++line) {
      const Window row{{0, line % height, line / height}, {width, 1, 1}};
      Rows rows{.first_number = line * width + 1};
      std::vector<char> filled(width);
      for (const WantedColumn& column : wanted) {
        const size_t c = column.index;
        if (c == 0) {
          rows.columns.emplace_back(x.begin(), x.end());
        } else if (c < spec_.dims) {
          rows.columns.emplace_back(width, spec_.raster_axis(c, row.first[c], 1)[0]);
        } else {
          Column& values = rows.columns.emplace_back(width);
          store_.read(row, bands_[c - spec_.dims], values.data());
          for (size_t i = 0; i < width; ++i) filled[i] = std::isnan(values[i]) ? filled[i] : char{1};
        }
      }
      rows.keep(filled);
      if (rows.size() > 0) sink(rows);
    }
  }

 private:
  const CellStore& store_;
  GridSpec spec_;
  std::vector<size_t> bands_;
};

}  // namespace

void CellStore::append(const bin::Window& rows, Array<double> values) {
  if (rows.cells() == spec_.cells()) {
    values_ = std::move(values);
    return;
  }
  if (!scratch_) {
    scratch_ = std::make_unique<ScratchFolder>(scratch_parent_);
    writing_ = std::make_unique<Output>(scratch_->file("cells"), "scratch space in " + scratch_parent_);
  }
  for (size_t row = 0; row < rows.rows; ++row) {
    for (size_t band = 0; band < bands_; ++band)
      writing_->write_raw(&values[(band * rows.rows + row) * rows.columns], rows.columns);
  }
  if (rows.first_row + rows.rows < spec_.size[1] * spec_.size[2]) return;
  writing_->close();
  writing_.reset();
  file_ = std::make_unique<RowFile>(scratch_->file("cells"));
}

void CellStore::read(const Window& window, size_t band, double* values) const {
  const size_t width = window.size[0];
  for (size_t line = 0; line < window.size[1] * window.size[2]; ++line) {
    const size_t row =
        (window.first[2] + line / window.size[1]) * spec_.size[1] + window.first[1] + line % window.size[1];
    if (file_) {
      Points piece{std::vector<Column>(1)};
      file_->append_to(piece, (row * bands_ + band) * spec_.size[0] + window.first[0], width);
      std::ranges::copy(piece.coords[0], values + line * width);
    } else {
      std::copy_n(&values_[band * spec_.cells() + row * spec_.size[0] + window.first[0]], width,
                  values + line * width);
    }
  }
}

std::unique_ptr<Table> CellStore::filled_cells(Schema schema, std::vector<size_t> bands) const {
  return std::make_unique<FilledCells>(*this, spec_, std::move(schema), std::move(bands));
}

}  // namespace grid

#include "jobs/bin/spool.hpp"

#include "core/parallel.hpp"
#include "core/sites.hpp"
#include "engine/store/row_file.hpp"

namespace grid {

void Spool::add(const Points& batch, bool geographic) {
  if (batch.size() == 0) return;
  Extent own;
  own.add(batch.coords, geographic);
  extent_.add(own);
  bytes_ += static_cast<double>(sizeof(double) * batch.size() * (batch.dims() + batch.channels()));
  if (bytes_ <= most_bytes_) return runs_.push_back({batch, own.box, 0, batch.size()});
  if (!scratch_) {
    scratch_ = std::make_unique<ScratchFolder>(scratch_parent_);
    file_ = std::make_unique<Output>(scratch_->file("spool"), "scratch space in " + scratch_parent_);
  }
  write_rows(*file_, batch);
  runs_.push_back({{std::vector<Column>(batch.dims()), std::vector<Column>(batch.channels())},
                   own.box,
                   rows_in_file_,
                   batch.size()});
  rows_in_file_ += batch.size();
}

void Spool::close() {
  if (file_) file_->close();
  file_.reset();
}

Points Spool::load(const Run& run) const {
  Points points = run.points;
  if (points.size() == 0) RowFile(scratch_->file("spool")).append_to(points, run.first_row, run.rows);
  return points;
}

Spool Spool::sifted(const Sieve& sieve, bool geographic) const {
  Spool kept(most_bytes_, scratch_parent_);
  for (const Run& run : runs_) {
    Points points = load(run);
    sieve(points);
    kept.add(points, geographic);
  }
  kept.close();
  return kept;
}

void Spool::replay(const Box& needed, const bin::Feed& feed) const {
  parallel_for(runs_.size(), [&](size_t r) {
    const Run& run = runs_[r];
    if (!run.box.touches(needed)) return;
    if (run.points.size() > 0) return feed_points(run.points, feed);
    feed_points(load(run), feed);
  });
}

void feed_points(const Points& points, const bin::Feed& feed) {
  std::vector<const double*> values;
  values.reserve(points.channels());
  for (const Column& column : points.values) values.push_back(column.data());
  feed(points.coords, values);
}

}  // namespace grid

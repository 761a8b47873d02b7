#include "engine/store/row_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>

#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kPieceNumbers = 1 << 15;

template <class Table>
auto& column_of(Table& points, size_t c) {
  return c < points.dims() ? points.coords[c] : points.values[c - points.dims()];
}

}  // namespace

Array<double> to_rows(const Points& points, size_t first, size_t count) {
  const size_t width = points.dims() + points.channels();
  Array<double> rows(count * width);
  for (size_t c = 0; c < width; ++c) {
    const double* column = column_of(points, c).data() + first;
    for (size_t i = 0; i < count; ++i) rows[i * width + c] = column[i];
  }
  return rows;
}

void write_rows(Output& out, const Points& points) {
  const size_t step = kPieceNumbers / (points.dims() + points.channels()) + 1;
  for (size_t first = 0; first < points.size(); first += step) {
    const Array<double> rows = to_rows(points, first, std::min(step, points.size() - first));
    out.write_raw(rows.data(), rows.size());
  }
}

RowFile::RowFile(std::string path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail("{}: cannot open this scratch file: {}", path_, std::strerror(errno));
}

RowFile::~RowFile() {
  close(descriptor_);
}

void RowFile::append_to(Points& points, std::uint64_t first, size_t count) const {
  const size_t width = points.dims() + points.channels();
  const size_t step = kPieceNumbers / width + 1;
  const size_t held = points.size();
  for (size_t c = 0; c < width; ++c) column_of(points, c).resize(held + count);
  Array<double> rows(std::min(step, count) * width);
  for (size_t done = 0; done < count; done += step) {
    const size_t n = std::min(step, count - done);
    const size_t bytes = n * width * sizeof(double);
    if (pread(descriptor_, rows.data(), bytes, static_cast<off_t>((first + done) * width * sizeof(double))) !=
        static_cast<ssize_t>(bytes)) {
      fail("{}: this scratch file is cut short or unreadable", path_);
    }
    for (size_t c = 0; c < width; ++c) {
      double* column = column_of(points, c).data() + held + done;
      for (size_t i = 0; i < n; ++i) column[i] = rows[i * width + c];
    }
  }
}

}  // namespace grid

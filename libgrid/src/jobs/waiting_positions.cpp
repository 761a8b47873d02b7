#include "jobs/waiting_positions.hpp"

#include "core/text.hpp"

namespace grid {
namespace {

template <class Items>
void put_counted(Output& out, const Items& items) {
  const size_t count = items.size();
  out.write_raw(&count, 1);
  out.write_raw(items.data(), count);
}

template <class Items>
void get_counted(Input& in, Items& items) {
  const auto get = [&](void* to, size_t bytes) {
    if (bytes > 0 && in.read(static_cast<char*>(to), bytes) < bytes)
      fail("{}: the scratch file was cut short", in.name());
  };
  size_t count = 0;
  get(&count, sizeof count);
  items.resize(count);
  get(items.data(), count * sizeof(items[0]));
}

}  // namespace

void WaitingPositions::add(const SecondTable& part) {
  if (!scratch_) {
    scratch_ = std::make_unique<ScratchFolder>(scratch_parent_);
    out_ = std::make_unique<Output>(scratch_->file("positions"), "scratch space in " + scratch_parent_);
  }
  for (const std::vector<Column>* columns : {&part.points.coords, &part.points.values, &part.as_written}) {
    for (const Column& column : *columns) put_counted(*out_, column);
  }
  for (const TextColumn& column : part.kept) {
    std::string joined;
    std::vector<size_t> lengths;
    lengths.reserve(column.texts.size());
    for (const std::string& text : column.texts) {
      joined += text;
      lengths.push_back(text.size());
    }
    put_counted(*out_, joined);
    put_counted(*out_, lengths);
  }
  ++count_;
}

SecondTable WaitingPositions::take(const SecondTable& like) {
  if (!in_) {
    out_->close();
    in_ = Input::open_raw(scratch_->file("positions"));
  }
  SecondTable part;
  part.points.coords.resize(like.points.dims());
  part.points.values.resize(like.points.channels());
  part.as_written.resize(like.as_written.size());
  for (std::vector<Column>* columns : {&part.points.coords, &part.points.values, &part.as_written}) {
    for (Column& column : *columns) get_counted(*in_, column);
  }
  for (const TextColumn& model : like.kept) {
    std::string joined;
    std::vector<size_t> lengths;
    get_counted(*in_, joined);
    get_counted(*in_, lengths);
    TextColumn& column = part.kept.emplace_back(TextColumn{model.name, {}, model.before});
    column.texts.reserve(lengths.size());
    for (size_t row = 0, start = 0; row < lengths.size(); start += lengths[row++])
      column.texts.push_back(joined.substr(start, lengths[row]));
  }
  --count_;
  return part;
}

}  // namespace grid

#include "engine/source_rows.hpp"

#include "io/input_list.hpp"
#include "io/numbered_table.hpp"

namespace grid {

void read_source_rows(const Design& design, const JobInput& input,
                      const std::function<void(const SourceRows&)>& visit) {
  ReadSettings settings = design.job.read;
  settings.strays = StrayRule::Keep;
  ReadPurpose purpose =
      purpose_of({.job = design.job, .target = design.dataset.frame.crs(), .ground = design.dataset.ground});
  purpose.dims = design.dataset.frame.dims();
  purpose.expects_repeats = true;
  purpose.texts = {NumberedTable::kNumbers};
  std::unique_ptr<Table> in_memory;
  if (input.points) std::tie(in_memory, purpose.columns) = table_of(*input.points, purpose);
  RunReport unused;
  PointReader reader(settings, purpose, unused);
  const auto read = [&](NumberedTable table, const std::string& file) {
    reader.read_table(table, file, [&](const Points& batch, std::uint64_t) {
      const Column* steps = design.job.known.by ? &batch.values[batch.channels() - 2] : nullptr;
      visit({file, table.schema().row_word, batch, batch.values.back(), steps});
    });
  };
  if (in_memory) return read(NumberedTable(std::move(in_memory)), "");
  for (const std::string& path : list_inputs(input.paths).files) {
    if (!is_stream(path)) read(NumberedTable(open_table(path, settings)), path);
  }
}

}  // namespace grid

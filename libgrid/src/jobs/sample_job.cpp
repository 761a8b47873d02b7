#include <filesystem>

#include "core/meter.hpp"
#include "engine/lines.hpp"
#include "engine/remarks.hpp"
#include "io/write_layer.hpp"
#include "jobs/pipeline.hpp"
#include "jobs/waiting_positions.hpp"

namespace grid {
namespace {

TextColumn in_words(std::string name, const Column& codes, const std::vector<std::string>& legend) {
  TextColumn column{std::move(name), {}};
  for (const double code : codes)
    column.texts.push_back(std::isnan(code) ? "" : legend[static_cast<size_t>(code) - 1]);
  return column;
}

/// More than the rows of a file are likely to take in memory.
double bytes_to_hold(const std::string& path) {
  std::error_code unknown;
  const std::uintmax_t size = std::filesystem::file_size(path, unknown);
  return unknown ? kInfinity : 40 * static_cast<double>(size);
}

void add_new_remarks(std::vector<std::string>& remarks, const std::vector<std::string>& more) {
  for (const std::string& remark : more) {
    if (std::ranges::count(remarks, remark) == 0) remarks.push_back(remark);
  }
}

/// Predicts and writes the positions in parts that fit in memory.
class Sampler {
 public:
  Sampler(const JobSpec& job, const Paths& inputs, const std::string& at, const std::string& output,
          RunReport& report, const Progress& progress)
      : job_(job),
        inputs_(inputs),
        report_(report),
        progress_(progress),
        output_{.path = output, .format = point_format(output), .grid = {}, .bands = {}, .preview = {}},
        pipeline_(job, report, progress, output),
        part_bytes_(0.3 * pipeline_.request().budget.spare),
        waiting_(pipeline_.request().scratch_parent),
        design_(load(std::min(part_bytes_, bytes_to_hold(at)))) {
    read(at);
    pipeline_.clean(design_, {inputs});
    pipeline_.plan(design_);
    name_columns();
  }

  void run() {
    if (output_.format != "CSV")
      return write_layer(output_.path, layout_, std::bind_front(&Sampler::supply, this), report_.warnings);
    TableWriter writer(output_.path, layout_.names, ',');
    supply([&](const auto& columns, std::span<const TextColumn> texts, const auto&) {
      writer.write(columns, texts);
    });
    writer.commit();
  }

 private:
  Design load(double bytes_for_positions) {
    pipeline_.set_memory_aside(bytes_for_positions);
    return pipeline_.design(pipeline_.load(inputs_));
  }

  void read(const std::string& at) {
    const double working_bytes = 64 + 32 * static_cast<double>(design_.band_names.size());
    const auto note_kinds = [&](const SecondTable& part) {
      kept_numbers_.resize(part.kept.size(), true);
      for (size_t k = 0; k < part.kept.size() && output_.format != "CSV"; ++k)
        kept_numbers_[k] = kept_numbers_[k] && holds_numbers(part.kept[k]);
    };
    const auto put_by = [&](const SecondTable& part) {
      note_kinds(part);
      waiting_.add(part);
    };
    const auto require_room = [&](double rows) {
      design_.budget.require(rows * (working_bytes + 100), "a section with so short a --step");
    };
    last_ = job_.step ? read_sections(at, design_.dataset, *job_.step, report_, require_room)
                      : read_second_table(at, design_.dataset, job_.read, false, report_, *job_.keep,
                                          {part_bytes_, working_bytes, put_by});
    note_kinds(last_);
  }

  bool is_in_words(size_t band) const {
    return band < design_.layout.channels && !design_.dataset.coding.legend.empty();
  }

  void name_columns() {
    layout_ = {last_.coord_names, last_.as_written.size(), {}, last_.written_crs};
    std::vector<std::string> taken = last_.coord_names;
    const auto claim = [&](std::string name, std::string_view suffix) {
      while (std::ranges::count(taken, lower(name), lower) > 0) name += suffix;
      return taken.emplace_back(name);
    };
    for (size_t b = 0; b < design_.band_names.size(); ++b) {
      const std::string& band = design_.band_names[b];
      output_.bands.push_back({band, kInfinity, -kInfinity});
      const bool keeps_name = output_.format == "CSV" && std::ranges::count(taken, band) == 0;
      const std::string name = keeps_name ? taken.emplace_back(band) : claim(band, "_value");
      if (is_in_words(b)) {
        layout_.texts.emplace_back(name, holds_numbers({"", design_.dataset.coding.legend}));
      } else {
        layout_.names.push_back(name);
      }
    }
    for (size_t k = 0; k < last_.kept.size(); ++k)
      layout_.texts.emplace_back(last_.kept[k].name = claim(last_.kept[k].name, "_at"), kept_numbers_[k]);
    if (job_.step)
      layout_.names.insert(layout_.names.begin() + std::ssize(last_.as_written), claim("chainage", "_at"));
  }

  std::vector<Column> predict(const Points& at) {
    RunReport remarks;
    std::vector<Column> values(design_.band_names.size());
    size_t left = values.size();
    design_.for_each_part([&](const Design& part, std::span<const size_t> bands) {
      const PieceOfWork piece(static_cast<double>(part.band_names.size()) / static_cast<double>(left));
      left -= part.band_names.size();
      BlockRenderer renderer(part);
      std::vector<Column> own = renderer.sample(at);
      for (size_t b = 0; b < own.size(); ++b) values[bands.empty() ? b : bands[b]] = std::move(own[b]);
      renderer.report_degraded(remarks);
    });
    warn_of_empty_blocks(design_, at.coords, remarks);
    add_new_remarks(report_.notes, remarks.notes);
    add_new_remarks(report_.warnings, remarks.warnings);
    output_.cells += at.size();
    output_.nodata +=
        static_cast<std::uint64_t>(std::ranges::count_if(values[0], [](double v) { return std::isnan(v); }));
    for (size_t b = 0; b < values.size(); ++b) widen(output_.bands[b], values[b]);
    return values;
  }

  void write_part(SecondTable part, std::vector<Column> values, const WriteRows& write,
                  const std::function<void(size_t)>& written = {}) const {
    std::vector<Column> columns = std::move(part.as_written);
    if (job_.step) columns.push_back(std::move(part.chainages));
    std::vector<TextColumn> texts;
    for (size_t b = 0; b < values.size(); ++b) {
      if (is_in_words(b)) {
        texts.push_back(in_words(layout_.texts[b].first, values[b], design_.dataset.coding.legend));
        texts.back().before = layout_.dims;
      } else {
        columns.push_back(std::move(values[b]));
      }
    }
    std::ranges::move(part.kept, std::back_inserter(texts));
    write(columns, texts, written);
  }

  void supply(const WriteRows& write) {
    std::vector<Column> values;
    metered(progress_, "predicting", [&] {
      while (waiting_.count() > 0) {
        const PieceOfWork piece(1 / static_cast<double>(waiting_.count() + 1));
        SecondTable part = waiting_.take(last_);
        std::vector<Column> own = predict(part.points);
        write_part(std::move(part), std::move(own), write);
      }
      values = predict(last_.points);
    });
    if (design_.mask) design_.mask->remark(report_);
    judge_values(design_, output_, report_);
    write_accounts(design_, {inputs_}, report_, progress_);
    const auto rows = static_cast<double>(last_.points.size());
    write_part(std::move(last_), std::move(values), write, [&](size_t row) {
      if (progress_) progress_("writing", static_cast<double>(row) / rows);
    });
  }

  const JobSpec& job_;
  const Paths& inputs_;
  RunReport& report_;
  const Progress& progress_;
  OutputReport output_;
  Pipeline pipeline_;
  double part_bytes_;
  WaitingPositions waiting_;
  Design design_;
  SecondTable last_;
  std::vector<bool> kept_numbers_;  ///< Whether each kept column holds only numbers.
  LayerLayout layout_;
};

}  // namespace

RunReport run_sample(const Paths& inputs, const std::string& at, const std::string& output,
                     const Options& options, const Progress& progress) {
  Paths sources = inputs;
  sources.push_back(at);
  const JobSpec job(kSample, options);
  return run_job(job, sources, {output}, [&](RunReport& report) {
    if (!job.grid.is_empty() && !job.method->can().on_lattice) {
      fail_usage(
          "options for a grid do not apply to sample with --method {}; only spline, shaping and auto solve on "
          "one",
          job.method->can().name);
    }
    Sampler(job, inputs, at, output, report, progress).run();
  });
}

}  // namespace grid

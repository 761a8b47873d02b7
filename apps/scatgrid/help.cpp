#include "scatgrid/help.hpp"

#include "core/text.hpp"

namespace grid::shell {
namespace {

std::string help_of(const OptionInfo& option) {
  std::vector<std::string> owners;
  for (const MethodInfo& method : methods()) {
    if (std::ranges::count(method.options, option.name) > 0) owners.emplace_back(method.name);
  }
  return std::string(option.help) + (owners.empty() ? "" : " [for " + join(owners) + "]");
}

}  // namespace

std::string method_list(Job job) {
  std::string text = "Methods:\n";
  for (const MethodInfo& method : methods())
    text += fmt::format("  {:12}{}{}\n", method.name, method.summary, method.three_d ? "; also 3-D" : "");
  if (job == Job::Grid) text += fmt::format("  {:12}{}; also 3-D\n", "bin", kBinSummary);
  return text + "\n";
}

std::string help_in(Job job, const OptionInfo& option) {
  static const std::map<std::string_view, std::string> for_images{
      {"method", "How the mapping runs between the tiepoints (default: tin)"},
      {"format", "A GDAL driver (default: by extension)"},
      {"type", "The type of the output's pixels (default: the image's)"},
      {"nodata", "The value of pixels that the image does not cover"}};
  if (job == Job::Volume && option.name == "uncertainty") return "Add a 90 % interval to each figure";
  const auto found = for_images.find(option.name);
  return job == Job::Warp && found != for_images.end() ? found->second : help_of(option);
}

std::string full_help(const CLI::App* app, const std::string& name, CLI::AppFormatMode /*mode*/) {
  std::vector<std::pair<std::string, std::string>> sections;
  const auto add_row = [&](const std::string& title, const std::string& term, const std::string& help) {
    auto section = std::ranges::find(sections, title, &std::pair<std::string, std::string>::first);
    if (section == sections.end()) section = sections.insert(section, {title, ""});
    section->second += term.size() < 33 ? fmt::format("  {:34}{}\n", term, help)
                                        : fmt::format("  {}\n{:36}{}\n", term, "", help);
  };
  std::string operand = "SUBCOMMAND";
  for (const CLI::Option* option : app->get_options()) {
    if (!option->get_positional()) continue;
    operand = option->get_name(true) + (option->get_expected_max() > 1 ? "..." : "");
    add_row("Positionals", operand, option->get_description());
  }
  for (const CLI::Option* option : app->get_options()) {
    if (option->get_positional()) continue;
    std::string term = option->get_snames().empty() ? "" : "-" + option->get_snames()[0] + ",";
    term += "--" + option->get_lnames()[0];
    if (!option->get_type_name().empty()) term += " " + option->get_type_name();
    add_row(lower(option->get_group()) == "options" ? "Options" : option->get_group(),
            option->get_required() ? term + " REQUIRED" : term, option->get_description());
  }
  for (const CLI::App* command : app->get_subcommands({}))
    add_row("Subcommands", command->get_name(), command->get_description());
  std::string text = fmt::format("{}\nUsage: {} [OPTIONS] {}\n", app->get_description(), name, operand);
  for (const auto& [title, rows] : sections) text += fmt::format("\n{}:\n{}", title, rows);
  return text + "\n" + app->get_footer();
}

std::string short_help(const Command& command) {
  std::string text =
      fmt::format("{}\nUsage: scatgrid {} {} [OPTIONS]\n\nExamples:\n{}\nUsual options:\n", command.summary,
                  command.name, command.job == Job::Warp ? "IMAGE" : "INPUT...", command.examples);
  const auto add_row = [&](const std::string& flag, std::string_view value, const std::string& help) {
    text += fmt::format("  {:24}  {}\n", fmt::format("{} {}", flag, value), help);
  };
  for (const Command::File& file : command.files) add_row(file.flags, file.placeholder, file.help);
  for (const std::string_view name : split_words(command.usual_options)) {
    for (const OptionInfo& option : option_table()) {
      if (option.name == name && takes_option(command.job, option))
        add_row("--" + std::string(name), option.value, help_in(command.job, option));
    }
  }
  return text + fmt::format("\n'scatgrid {} --help' lists all options.\n", command.name);
}

}  // namespace grid::shell

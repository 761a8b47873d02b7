#include <nlohmann/json.hpp>
#include <sstream>

#include "core/option_table.hpp"
#include "engine/needs.hpp"
#include "scatgrid/command.hpp"

namespace grid::shell {
namespace {

using Json = nlohmann::ordered_json;

// In the order of `OptionType::Kind` and of `OptionGroup`.
constexpr std::array kKinds{"flag", "text", "number", "count", "length", "choice", "list", "input", "output"};
constexpr std::array kGroups{"input",  "grid",    "method", "coverage", "bands",
                             "output", "compare", "warp",   "run"};

Json describe(const OptionInfo& option, const std::vector<Command>& commands) {
  const OptionSpec& spec = option_spec(option.name);
  Json row = {{"name", option.name},
              {"value", option.value},
              {"help", option.help},
              {"kind", kKinds.at(static_cast<size_t>(spec.type.kind))},
              {"group", kGroups.at(static_cast<size_t>(option.group))},
              {"default", spec.fallback},
              {"words", Json::array()},
              {"commands", Json::array()}};
  std::istringstream words{std::string(spec.type.words)};
  for (std::string word; words >> word;) row["words"].push_back(word.substr(0, word.find('/')));
  for (const Command& command : commands) {
    if (takes_option(command.job, option)) row["commands"].push_back(command.name);
  }
  return row;
}

}  // namespace

std::string describe_program(const std::vector<Command>& commands) {
  Json json = {{"version", version()}};
  for (const OptionInfo& option : option_table()) json["options"].push_back(describe(option, commands));
  for (const MethodInfo& method : methods()) {
    json["methods"].push_back(
        {{"name", method.name}, {"summary", method.summary}, {"options", method.options}, {"surface", true}});
  }
  json["methods"].push_back({{"name", "bin"},
                             {"summary", kBinSummary},
                             {"options", Json::array({"statistic", "fill"})},
                             {"surface", false}});
  for (const Need& need : needs())
    json["needs"].push_back(
        {{"given", need.facts}, {need.rule == Need::Rule::Needs ? "needs" : "excludes", need.others}});
  return json.dump(2);
}

}  // namespace grid::shell

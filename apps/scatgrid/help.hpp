/// The texts of -h and --help.
#pragma once

#include <CLI/CLI.hpp>

#include "scatgrid/command.hpp"

namespace grid::shell {

/// Some options mean something else for an image, or for a volume, than for a grid of points.
std::string help_in(Job job, const OptionInfo& option);
std::string method_list(Job job);

/// The manual pages and the completion read this layout, and CLI11's own changes from version to version.
std::string full_help(const CLI::App* app, const std::string& name, CLI::AppFormatMode mode);
/// Examples first, and only the options that most jobs need.
std::string short_help(const Command& command);

}  // namespace grid::shell

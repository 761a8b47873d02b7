#include "core/text.hpp"
#include "scatgrid/command.hpp"
#include "scatgrid/help.hpp"
#include "shell/program.hpp"

namespace grid::shell {
namespace {

constexpr std::array kGroupTitles{"Input",  "Grid",       "Method", "Coverage", "Output",
                                  "Output", "Validation", "Warp",   "Run"};

void add_command(CLI::App& program, const Command& command, Invocation& call) {
  CLI::App& app = *program.add_subcommand(command.name, command.summary);
  app.set_help_flag("-h,--help", "-h prints examples and the usual options, and --help prints all of them");
  const bool one = command.job == Job::Warp;
  CLI::Option* inputs = app.add_option(one ? "IMAGE" : "INPUT", call.inputs, command.input_help);
  inputs->required()->type_name("");
  if (one) inputs->expected(1)->allow_extra_args(false);
  for (const Command::File& file : command.files) {
    const std::string name = file.flags.substr(file.flags.rfind("--") + 2);
    app.add_option(file.flags, call.files[name], file.help)->required()->type_name(file.placeholder);
  }
  for (const OptionInfo& option : option_table()) {
    if (!takes_option(command.job, option)) continue;
    const std::string flag = "--" + std::string(option.name);
    const auto store = [&call, name = option.name](const std::string& value) { call.options.set(name, value); };
    CLI::Option* added = option.value.empty()
                             ? app.add_flag_callback(
                                   flag, [store] { store(""); }, help_in(command.job, option))
                             : app.add_option_function<std::string>(flag, store, help_in(command.job, option));
    added->type_name(std::string(option.value))->group(kGroupTitles[static_cast<size_t>(option.group)]);
    if (option.name == "co") added->delimiter(',')->multi_option_policy(CLI::MultiOptionPolicy::Join);
    if (option.name == "breaklines") added->multi_option_policy(CLI::MultiOptionPolicy::Join);
    if (option.name == "try") added->delimiter(';')->multi_option_policy(CLI::MultiOptionPolicy::Join);
  }
  const auto choose_progress = [&call](const std::string& form) {
    if (form != "json") fail_usage("--progress takes json, not '{}'", printable(form));
    call.progress_as_json = true;
  };
  app.add_option_function<std::string>("--progress", choose_progress,
                                       "Write lines of JSON on standard error, for programs")
      ->type_name("json")
      ->group("Run");
  app.add_flag("-q,--quiet", call.quiet, "Print only warnings and errors")->group("Run");
  app.add_flag("-v,--verbose", call.verbose, "Print the method's details too")->group("Run");
  app.set_version_flag("--version", "scatgrid " + std::string(version()))->group("Run");
  app.footer((command.job == Job::Info ? "" : method_list(command.job)) + "Examples:\n" + command.examples);
}

void run(const Arguments& arguments) {
  const std::vector<Command> commands{grid_command(),    sample_command(), volume_command(),
                                      compare_command(), info_command(),   warp_command()};
  CLI::App program("Turns scattered measurements into regular grids.", "scatgrid");
  program.formatter_fn(full_help);
  program.set_version_flag("--version", "scatgrid " + std::string(version()));
  program.add_flag("--describe")->description("Print all options and methods as JSON, for programs");
  if (!arguments.empty() && arguments[0] == "--describe") return print_out(describe_program(commands) + "\n");
  program.require_subcommand(1);
  Invocation call;
  for (const Command& command : commands) add_command(program, command, call);
  program.footer(
      "Examples:\n  scatgrid grid points.csv -o out.tif\n  scatgrid compare points.csv --report report.html\n"
      "  scatgrid grid -h\n");
  const auto command = std::ranges::find(commands, arguments.empty() ? "" : arguments[0], &Command::name);
  try {
    program.parse(Arguments(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::Success& request) {
    const auto has = [&](std::string_view word) { return std::ranges::count(arguments, word) > 0; };
    if (command != commands.end() && has("-h") && !has("--help")) return print_out(short_help(*command));
    std::ostringstream text;
    program.exit(request, text);
    return print_out(text.str());
  } catch (const CLI::ParseError& error) {
    if (command != commands.end()) fail_usage("{}; see 'scatgrid {} --help'", error.what(), command->name);
    fail_usage("begin with a command, as in 'scatgrid grid points.csv -o out.tif'; see 'scatgrid --help'");
  }
  std::ranges::find(commands, program.get_subcommands()[0]->get_name(), &Command::name)->run(call);
}

}  // namespace
}  // namespace grid::shell

int main(int argc, char** argv) {
  return grid::shell::run_program("scatgrid", argc, argv, grid::shell::run);
}

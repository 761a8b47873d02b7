#include <algorithm>

#include "core/text.hpp"
#include "io/output.hpp"
#include "shell/program.hpp"
#include "vi3d/functions.hpp"
#include "vi3d/outputs.hpp"

namespace grid::vi3d {
namespace {

constexpr std::string_view kHelp =
    R"(Interpolates velocity functions at scattered bins into a cube; a drop-in for FreeUSP's vi3d.
Usage: vi3d [-N INPUT] [-O OUTPUT] [FLAG ...]

Flags:
  -N FILE               Picks, or USP or SEG-Y traces (default: standard input). A value may be glued on: -dt64
  -O FILE               The cube: .sgy, .su, .rsf, .nc or .tif by extension, otherwise USP (default: standard output)
  -tdfn                 The input is TDFN cards (they are recognised without it too)
  -minli -maxli         First and last line index; like the next four rows, else from the 1MC3D card
  -mindi -maxdi         First and last depth-point index
  -dli -ddi             Their steps (1)
  -cellx -celly         Distance from DI to DI+1, and from LI to LI+1
  -tol R                Search radius (default: twice the median distance between neighbouring functions)
  -num N                Where the radius holds no function, it grows until it holds this many (5)
  -exp P                Weights (1 - r/R)^P instead of 1 - r/R
  -C                    Weights by the cosine bell
  -vs PERCENT           Scale the output (100)
  -e T -dt T            Trace length and sample interval, for picks; in ms, like their times
  -rec1 -drec           First record number and its step (default: the line index)
  -trc1 -dtrc           First trace number and its step (default: the depth-point index)
  -V                    List the functions
  -h -help -? --version Show this, or the version

Beyond the original:
  --columns LIST        What plain columns, or the numbers after HANDVEL, hold: li, di, cdp, t, v, or - to skip
  --cdps-per-line N     Turns CDP numbers into bins
  --first-cdp C,LI,DI   A CDP number that begins a line, and its bin (1,1,1)
  --inverse-distance    True weights 1/r^P, which honour the picks; P is -exp (2)
  --format NAME         usp, segy, su, rsf, netcdf or gtiff, whatever the extension
  --seconds             RSF: the time axis in seconds, as Madagascar expects
  --data-file           RSF: the samples in a file of their own, OUTPUT@
  --picture OUT.png     Also draw a time slice with the functions' places
  --picture-time T      Its time (default: the middle)

Examples:
  vi3d -Npicks.tdfn -tdfn -e8008 -dt64 -mindi200 -minli99 -maxdi2087 -maxli1411 -cellx41 -celly41 -Ocube.usp
  vi3d -Npicks.vel --cdps-per-line 188 -e3004 -dt4 -minli1 -maxli345 -mindi1 -maxdi188 -cellx110 -celly110 -Ocube.sgy
)";

void run(shell::Arguments words) {
  std::ranges::replace_if(
      words, [](const std::string& word) { return word == "-help" || word == "-?"; }, "-h");
  if (shell::answers_help("vi3d", words, kHelp)) return;
  Flags flags(words);
  refuse_overwriting({flags.text("N", "-")}, {flags.text("O", "-"), flags.text("picture")});
  RunReport report;
  const Traces functions = read_functions(flags, report);
  const Cube cube(functions, flags, report);
  if (flags.has("V"))
    report.notes.push_back(
        fmt::format("{} read from {}", counted(functions.bins.size(), "function"), functions.format));
  write_cube(cube, flags, report);
  shell::print_remarks(report, false);
}

}  // namespace
}  // namespace grid::vi3d

int main(int argc, char** argv) {
  return grid::shell::run_program("vi3d", argc, argv, grid::vi3d::run);
}

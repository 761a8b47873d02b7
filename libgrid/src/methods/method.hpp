/// What the engine knows of a method. Fitting has two stages, so that a job can be cut into blocks:
/// `plan` looks at all the sites once and settles everything global; `fit` then needs only the sites within
/// reach.
#pragma once

#include <optional>
#include <string>

#include "core/sites.hpp"
#include "core/surface.hpp"
#include "grid/options.hpp"

namespace grid {

/// Which sites a value depends on.
struct Reach {
  enum class Kind {
    Stream,      ///< All, but `fit` reads them slice by slice and keeps none.
    Nearest,     ///< The `count` nearest, and none beyond `radius`.
    EmptyDiscs,  ///< Those on an empty circle through or around the position: its Delaunay neighbours.
    Influence,   ///< Those that have the position among their `count` nearest, and these sites' `support`
                 ///< nearest.
    Everything,  ///< All, at once.
  };
  Kind kind = Kind::Everything;
  size_t count = 1;
  size_t support = 0;
  double radius = kInfinity;
  double also_within = 0;  ///< For `Nearest`: every site this close counts too.
  double stretch = 1;  ///< For `Nearest`: so do those up to this many times as far as the last of the `count`.
};

/// A line whose vertices are x, y and a height.
using Breakline = std::vector<Vec>;

/// The nodes of the grid to be made, for methods that solve on a lattice.
struct LatticeHint {
  Box box;
  std::array<double, 2> step{};
  bool aligned = true;  ///< The box's least corner is a node.
};

/// What a method may know of the job beyond its options. All lengths are in work coordinates.
struct FitContext {
  std::optional<LatticeHint> lattice{};
  double sphere_radius = 0;  ///< Above 0 if the sites lie on a sphere, as 3-D positions.
  /// Throws, saying how much is needed, if so many bytes are not to be had. May be empty.
  std::function<void(double, std::string_view)> require_memory{};
  std::vector<Breakline> breaklines{};
  /// Marks sites that only serve as neighbours of others, in a block of a larger job. Mostly empty.
  std::vector<bool> dormant{};
  /// Spells a position as the user gave it.
  std::function<std::string(const Vec&)> describe{};
};

struct Method;

struct Plan {
  const Method* method = nullptr;
  Options options{};            ///< With every default and fitted value spelled out.
  std::vector<double> state{};  ///< Global results that are not options, such as a trend's coefficients.
  Reach reach{};
  double kept_bytes = 0;          ///< The size of a streamed fit's surface.
  bool has_errors = false;        ///< The surface appends a standard error if the options hold "uncertainty".
  bool errors_are_final = false;  ///< They follow from a model that the user gave, and are not to be rescaled.
  std::vector<std::string> details{};
  std::string reason{};
  std::vector<Plan> members{};  ///< Of a blend; `state` holds their weights.
};

/// What a method may know when it proposes settings to try.
struct Tuning {
  double spacing = 1;  ///< The typical distance between neighbouring sites.
  bool on_sphere = false;
};

struct Method {
  MethodInfo info;
  double bytes_per_site = 0;   ///< The peak memory of `fit`, beyond the sites themselves.
  double bytes_to_locate = 0;  ///< And more, once `evaluate` is called.
  double bytes_per_value = 0;  ///< And more, for each channel.
  bool on_mesh = false;        ///< Obeys "outside" and "max-edge" itself.
  bool on_lattice = false;     ///< Uses the context's lattice.
  bool per_channel = false;    ///< It fits a model to the values, so every channel gets a plan of its own.
  /// Its rank by speed, from 1; a fixed number, so that `auto` decides alike on every machine. 0 keeps it out
  /// of comparisons.
  int cost = 0;

  // The next six may be null.
  /// Checks the options; needs no data.
  void (*check)(const Options&) = nullptr;
  /// What these options add to `bytes_per_site`.
  double (*more_bytes_per_site)(const Options&) = nullptr;
  /// The settings for cross-validation to choose among.
  std::vector<Options> (*tune)(const SiteSource&, const Tuning&) = nullptr;
  /// Whether one of those settings is so often the best that `auto` leans towards it.
  bool (*is_favourite)(const Options&) = nullptr;
  /// Changes settings to ones that predict nearly the same and fit faster, for the many fits of a validation.
  void (*hasten)(const SiteSource&, Options&) = nullptr;
  /// Each site predicted from all the others, without refitting; nothing if these options need that.
  Column (*leave_one_out)(const SitesPtr&, const Options&) = nullptr;

  Plan (*plan)(const SiteSource&, const Options&, const FitContext&) = nullptr;
  SurfacePtr (*fit)(const SiteSource&, const Plan&, const FitContext&) = nullptr;

  /// The peak memory of `fit` for each site.
  double bytes_to_fit(const Options& options, size_t channels) const {
    return bytes_per_site + bytes_per_value * static_cast<double>(channels) +
           (more_bytes_per_site ? more_bytes_per_site(options) : 0);
  }
};

/// The one table of methods.
std::span<const Method> method_table();

/// The method that the options name. Throws UsageError if there is none, or if an option does not apply to it.
const Method& chosen_method(const Options& options);

Plan make_plan(const SiteSource& sites, const Options& options, const FitContext& context = {});
SurfacePtr fit_surface(const SiteSource& sites, const Options& options, const FitContext& context = {});

/// Whether the options hold `--outside extend`.
bool extends(const Options& options);

}  // namespace grid

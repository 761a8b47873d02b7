/// What the engine knows of a method. Fitting has two stages, so that a job can be cut into blocks:
/// `Method::plan` looks at all the sites once and settles everything global; `Plan::fit` then needs only the
/// sites within reach.
#pragma once

#include <optional>
#include <string>

#include "core/settings.hpp"
#include "core/surface.hpp"
#include "methods/observations.hpp"
#include "methods/space.hpp"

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

/// What to do beyond the hull, or beyond a method's reach.
enum class Outside { Nodata, Extend };

/// What is wanted of a fit, beyond the method's settings. All lengths are in work coordinates.
struct FitContext {
  Space space{};
  std::vector<Breakline> breaklines{};
  std::optional<LatticeHint> lattice{};
  Setting<Outside> outside{};
  double max_edge = kInfinity;
  bool errors = false;  ///< Append standard errors, if the method has its own.
  bool gradient = false;
  bool distances = false;  ///< To the nearest site. The method need not heed this.
  /// Only a few values are wanted, in the gaps, so fine detail at the sites can be spared.
  bool gaps_only = false;
  std::optional<Box> wanted{};  ///< If it is known that no value is wanted beyond it.
  /// If the sites have errors, their `unexplained_variance`; 0 if it is yet to be found.
  double unexplained = 0;
  /// Throws, saying how much is needed, if so many bytes are not to be had. May be empty.
  std::function<void(double, std::string_view)> require_memory{};

  bool extends() const { return *outside == Outside::Extend; }
  /// Whether triangles must say where values belong.
  bool is_outlined() const { return (outside && !extends()) || max_edge < kInfinity; }
  FitContext extended() const;
};

class Method;
using MethodPtr = std::shared_ptr<const Method>;

/// Marks the sites that only serve as neighbours of others, in a block of a larger job. Mostly empty.
using Dormant = std::vector<bool>;

struct Plan {
  MethodPtr method{};  ///< With every default and fitted value settled.
  /// Makes the surface from the sites within reach. It holds the method's global results, such as a trend.
  std::function<SurfacePtr(const SiteSource&, const Dormant&)> fit{};
  Reach reach{};
  double kept_bytes = 0;          ///< The size of what all blocks share, such as a streamed fit's surface.
  bool has_errors = false;        ///< The surface appends standard errors if the context asks for them.
  bool errors_are_final = false;  ///< They are not to be rescaled on held-out sites.
  bool errors_are_local = false;  ///< They follow the local roughness by themselves.
  bool extends = false;           ///< It was made for `Outside::Extend`.
  Summaries summaries{};
  std::vector<std::string> details{};
  std::string description{};  ///< If it was chosen: what it is, in a few words.
  std::string reason{};
  double expected_error = kNaN;  ///< The RMSE over the map, if it has been estimated.
  std::vector<std::string> notes{};
};

/// What a method can do, whatever its settings. Other code asks these, and never the name.
struct Capabilities {
  std::string_view name;
  std::string_view summary;
  bool three_d = false;
  bool sphere = false;
  bool breaklines = false;
  bool faults = false;
  bool weighs = false;  ///< Trusts each site as its error says.
  bool picks = false;   ///< Every value is that of one site.
  bool continuous = false;
  bool smooth = false;  ///< Has a continuous slope.
  bool exact = false;   ///< Passes through the data.
  bool overshoots = false;
  bool leaves_gaps = false;   ///< Has no value far from the sites, unless it is told to extend.
  bool global_trend = false;  ///< One formula serves the whole map, so a patch says nothing of it.
  bool on_mesh = false;       ///< Obeys the context's `outside` and `max_edge` itself.
  bool on_lattice = false;    ///< Uses the context's lattice.
  bool per_channel = false;   ///< Fits a model to the values, so every channel gets a plan of its own.
  bool combines = false;      ///< Its surface is made of other methods'.
  bool states_error = false;  ///< Says how far its map can be trusted, without being asked.
  bool chooses = false;       ///< Its plan is that of another method.
};

/// The peak memory for each site, beyond the site itself.
struct Footprint {
  double to_fit = 0;
  double to_locate = 0;  ///< And more, once `evaluate` is called.
};

/// How the sites lie, for a method that proposes settings to try.
struct Spacing {
  double typical = 1;    ///< The distance between neighbouring sites.
  double cell = 0;       ///< If the sites leave wide gaps, the width of cells whose means would not.
  bool is_slow = false;  ///< They are many, or leave gaps: offer only the settings that often win.
};

/// A fitted variogram, whichever method's it is.
struct VariogramCurve {
  Matrix metric = kIdentity;  ///< Turns offsets into distances along the main axis.
  double nugget = 0;
  std::function<double(double)> at{};  ///< By such a distance, without the nugget.
};

struct Covariance;

/// A method with its settings. Derive from `MethodOf`.
class Method {
 public:
  virtual ~Method() = default;
  virtual const Capabilities& can() const = 0;
  virtual std::shared_ptr<Method> clone() const = 0;

  /// Names the option behind each setting, and throws UsageError if they contradict each other.
  virtual void bind(Binder& /*option*/) {}
  virtual Plan plan(const Observations& data, const FitContext& context) const = 0;
  virtual Footprint footprint(size_t /*channels*/) const { return {}; }
  virtual bool uses_distances() const { return !can().global_trend; }

  /// The settings for cross-validation to choose among.
  virtual std::vector<MethodPtr> candidates(const Observations& /*data*/, const Space& /*space*/,
                                            const Spacing& /*spacing*/) const {
    return {clone()};
  }
  /// Settings that predict nearly the same and fit faster, for the many fits of a validation.
  virtual MethodPtr approximation(const SiteSource& /*sites*/) const { return clone(); }
  /// Each site predicted from all the others, without refitting; nothing if these settings need that.
  virtual Column leave_one_out(const SitesPtr& /*sites*/) const { return {}; }
  /// Whether these settings leave it to the data at what distances the method works.
  virtual bool fits_its_scale() const { return false; }
  /// The same with the settings left open that hold only at the distances at which they were fitted.
  virtual MethodPtr for_another_scale() const { return clone(); }
  /// One surface with a band for each of several steps, if these settings can share work between them although
  /// their sites differ.
  virtual SurfacePtr fit_together(std::span<const SitesPtr> /*steps*/, const FitContext& /*context*/) const {
    return nullptr;
  }
  /// Sets the covariance model behind it, if it has one.
  virtual bool covariance(Covariance& /*model*/) const { return false; }
  /// The variogram that these settings give, if they give one.
  virtual std::optional<VariogramCurve> variogram(const Space& /*space*/) const { return {}; }

  /// The same method with the settings that the options give.
  MethodPtr with(const Options& options) const;
  /// The same with its lengths in work coordinates, as `plan` needs them.
  MethodPtr in_work_units(const LengthConverter& convert) const;
  /// Its name and its given settings; `unit` follows each length.
  Options spelled(std::string_view unit = "") const;
  std::vector<std::string_view> option_names() const;

  bool suits(const SiteSource& sites, const FitContext& context) const {
    if ((sites.has_errors() && !can().weighs) || (context.space.faults && !can().faults) ||
        (!context.breaklines.empty() && !can().breaklines))
      return false;
    return context.space.is_sphere() ? can().sphere : sites.dims() == 2 || can().three_d;
  }
  SurfacePtr fit(const SiteSource& sites, const FitContext& context = {}) const {
    return plan(Observations::of(sites), context).fit(sites, {});
  }
};

/// `Self` has a static member `kCan`.
template <class Self>
class MethodOf : public Method {
 public:
  const Capabilities& can() const final { return Self::kCan; }
  std::shared_ptr<Method> clone() const final {
    return std::make_shared<Self>(static_cast<const Self&>(*this));
  }
  /// With the table's defaults.
  static MethodPtr make() { return Self().with({}); }
};

}  // namespace grid

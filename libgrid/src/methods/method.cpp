#include "methods/method.hpp"

namespace grid {
namespace {

MethodPtr bound(const Method& method, Binder& binder) {
  const std::shared_ptr<Method> copy = method.clone();
  copy->bind(binder);
  return copy;
}

}  // namespace

FitContext FitContext::extended() const {
  FitContext context = *this;
  context.outside = Outside::Extend;
  context.max_edge = kInfinity;
  return context;
}

MethodPtr Method::with(const Options& options) const {
  Binder binder{.source = &options};
  return bound(*this, binder);
}

MethodPtr Method::in_work_units(const LengthConverter& convert) const {
  Binder binder{.convert = convert};
  return bound(*this, binder);
}

Options Method::spelled(std::string_view unit) const {
  Options options;
  Binder binder{.spelled = &options, .unit = unit};
  bound(*this, binder);
  return options.set("method", can().name);
}

std::vector<std::string_view> Method::option_names() const {
  Binder binder;
  bound(*this, binder);
  if (can().breaklines) binder.names.insert(binder.names.end(), {"breaklines", "breakline-value"});
  if (can().faults) binder.names.emplace_back("faults");
  return binder.names;
}

}  // namespace grid

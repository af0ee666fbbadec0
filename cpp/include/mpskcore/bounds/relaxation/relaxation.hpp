// method = "relaxation": the mixing method (mixing.hpp) as a bounder, with more sweeps at each turn
// while that pays. It ends problems where everything ties, and is the bound where no proof helps.
#pragma once

#include "mpskcore/bounds/relaxation/mixing.hpp"
#include "mpskcore/driver/job.hpp"

namespace mpskcore::detail {

class Relaxation : public Bounder {
 public:
  explicit Relaxation(Job& job, double first_sweeps = RelaxationTuning::first_sweeps)
      : job_(job), sweeps_(first_sweeps) {}

  Method method() const final { return Method::relaxation; }
  double least_work() const final { return sweeps_ < infinity ? work_of(sweeps_) : infinity; }

  double run(const Turn& /*turn*/) final {
    if (const double work = prepare(); work > 0) return work;
    const double gap = job_.gap();
    const double work = tighten(Index(sweeps_));
    const bool has_gained = !has_run_ || job_.gap() < gap * (1 - Tuning::least_gain);
    has_run_ = true;
    sweeps_ *= goes_on(has_gained, sweeps_) ? Tuning::sweep_growth : infinity;
    return work;
  }

 protected:
  using Tuning = RelaxationTuning;

  /// Of a turn with so many sweeps, or infinity if there can be none.
  virtual double work_of(double sweeps) const = 0;

  /// Returns its work if that must end the turn, and else 0.
  virtual double prepare() { return 0; }

  /// Lowers the job's bound as far as it can prove, and returns the work done.
  virtual double tighten(Index sweeps) = 0;

  /// Whether a longer turn is worth its work.
  virtual bool goes_on(bool has_gained, double /*sweeps*/) const { return has_gained; }

  Job& job_;

 private:
  double sweeps_;
  bool has_run_ = false;
};

}  // namespace mpskcore::detail

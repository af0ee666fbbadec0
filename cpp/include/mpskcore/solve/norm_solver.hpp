// A norm from start to end: reduce it to simpler ones if its structure allows, give those to the
// driver, and decide the symbols.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/prepare/blocks.hpp"
#include "mpskcore/prepare/prepare.hpp"
#include "mpskcore/prepare/row_basis.hpp"
#include "mpskcore/solve/norm_job.hpp"

namespace mpskcore::detail {

/// What a solve has proven. Its numbers are the caller's times `scale`.
struct Certificate {
  Method method = Method::termwise;
  double scale = 1;            ///< a power of two
  double value = 0;            ///< about that of the sequence
  double bound = infinity;     ///< no sequence exceeds it, rounding aside
  double mass = 0;             ///< at least Σ‖wₙ‖, which sets the rounding of every sum over rows
  bool sole = false;           ///< every sequence has the same value
  bool cut_short = false;      ///< a limit came before the gap was closed
  std::uint64_t division = 0;  ///< as in a Summary
};

/// Holds working memory, for reuse across a batch.
class alignas(64) NormSolver {
 public:
  /// Writes input.N indices.
  Certificate solve(const Input& input, const Alphabet& alphabet, const Control& control,
                    std::int64_t* indices) {
    const Psk* const psk = alphabet.psk();
    if (psk == nullptr &&
        (control.method == Method::sweep || control.method == Method::enumerate)) {
      throw std::invalid_argument(std::string("{method}{is}'") + method_name(control.method) +
                                  "' needs a PSK alphabet; use 'auto', 'search', 'tree' or "
                                  "'exhaustive'");
    }
    if (level_ != control.level) memory_.kernels = control.level(), level_ = control.level;
    const bool sweeps = control.method == Method::automatic || control.method == Method::sweep;
    if (sweeps && input.D == 1 && input.offset == nullptr && alphabet.symmetry() > 1) {
      return solve_column(input, *psk, indices);
    }
    if (control.method != Method::automatic) return solve_whole(input, alphabet, control, indices);
    if (blocks_.find(input)) return solve_blocks(input, alphabet, control, indices);
    const bool quaternary = alphabet.symmetry() == 4;
    if (quaternary && input.is_real()) {
      const Certificate certificate = solve_binary(input, control, indices);
      for (Index n = 0; n < input.N; ++n) indices[n] *= 2;
      return certificate;
    }
    if (alphabet.largest_size() > 1 && basis_.find(input, alphabet.symmetry(), control)) {
      const Control own = in_basis(control);
      if (blocks_.find(basis_.input())) {
        return with_leak(solve_blocks(basis_.input(), alphabet, own, indices));
      }
      if (quaternary && basis_.make_real()) {
        const Certificate certificate = solve_binary(basis_.input(), own, indices);
        basis_.restore_indices(indices);
        return with_leak(certificate);
      }
    }
    return solve_whole(input, alphabet, control, indices);
  }

 private:
  /// The solver of the simpler problems that this one is reduced to, which may reduce them again.
  NormSolver& inner() {
    if (!inner_) inner_ = std::make_unique<NormSolver>();
    return *inner_;
  }

  /// A 4-PSK sequence is (a + jb) / (1 + j) for two 2-PSK ones. If V is real, its ‖z‖² is the mean
  /// of theirs, so the better of them is at least as good.
  Certificate solve_binary(const Input& input, Control control, std::int64_t* indices) {
    static const Psk binary(2);
    control.start = nullptr;  // which is of another alphabet
    return inner().solve(input, binary, control, indices);
  }

  /// The terms for basis_.input(). Half of any gap is kept for the leak.
  Control in_basis(Control control) const {
    control.unit /= basis_.scale();
    control.slack = std::max(1 + tie_tolerance, (1 + control.slack) / 2);
    return control;
  }

  /// From a certificate on basis_.input() to one on the input itself.
  Certificate with_leak(Certificate certificate) const {
    certificate.bound = certificate.bound / certificate.scale + basis_.leak();
    certificate.mass = certificate.mass / certificate.scale + basis_.leak();
    certificate.value /= certificate.scale;
    certificate.scale = basis_.scale();
    return certificate;
  }

  /// One column needs no preparation, which would take as long as the sweep.
  Certificate solve_column(const Input& input, const Psk& psk, std::int64_t* indices) {
    Certificate certificate;
    certificate.scale = scale_of(input);
    Incumbent& best = memory_.best;
    best.reset(1);
    memory_.kernels->sweep(input.V, input.N, certificate.scale, psk, best);
    certificate.method = Method::sweep, certificate.value = best.value;
    certificate.bound = best.value * (1 + tie_tolerance);
    certificate.mass = NormJob::sweep_mass(best.value);
    const Complex c = std::conj(best.z[0]);  // it swept V, and the rows wₙ are its conjugate
    memory_.kernels->decide(input, psk, certificate.scale, &c, indices);
    return certificate;
  }

  Certificate solve_blocks(const Input& input, const Alphabet& alphabet, const Control& control,
                           std::int64_t* indices) {
    Certificate all;
    all.scale = scale_of(input), all.sole = true;
    Sum value2, bound2, mass2;
    Index later = 0;
    // The whole has no bound until its last block has one.
    const Listener listener = [&](const Event& event) {
      const auto with_others = [&](const Sum& others, double own) {
        return std::hypot(std::sqrt(others.value()) / all.scale * control.unit, own);
      };
      control.tell({event.method, with_others(value2, event.value),
                    later > 0 ? infinity : with_others(bound2, event.bound)});
    };
    std::vector<std::int64_t> found(input.N);
    std::fill_n(indices, input.N, 0);
    for (Index k = 0; k < blocks_.count(); ++k) {
      later = blocks_.count() - 1 - k;
      Control own = control.part(1 / double(later + 1));
      own.listener = &listener;
      if (own.later_parts >= 0) own.later_parts += later;
      // Shards must cut the same block, so they divide the last, which is the widest. The others'
      // values are those of the whole.
      own.shard = later == 0 ? control.shard : Shard{};
      own.shard.known_value = nullptr;
      const Certificate one = inner().solve(blocks_.part(input, k), alphabet, own, found.data());
      for (const Index n : blocks_.rows(k)) indices[n] = found[n];
      all.method = one.method, all.division = one.division;
      // A block's sums meet only its own columns, so masses add like bounds.
      const double ratio = all.scale / one.scale;
      value2.add(square(one.value * ratio));
      bound2.add(square(one.bound * ratio));
      mass2.add(square(one.mass * ratio));
      all.sole = all.sole && one.sole;
      all.cut_short = all.cut_short || one.cut_short;
    }
    all.value = std::sqrt(value2.value());
    all.bound = std::sqrt(bound2.value());
    all.mass = std::sqrt(mass2.value());
    return all;
  }

  Certificate solve_whole(const Input& input, const Alphabet& alphabet, const Control& control,
                          std::int64_t* indices) {
    Prepared& problem = memory_.preparation.load(input, alphabet.symmetry() == 2);
    Certificate certificate;
    certificate.scale = problem.scale, certificate.mass = problem.mass;
    if (control.method != Method::automatic) certificate.method = control.method;
    if (problem.N == 0 || alphabet.largest_size() == 1) {
      std::fill_n(indices, input.N, 0);
      certificate.bound = 0, certificate.sole = true;
      return certificate;
    }
    const Listener listener = [&control, &certificate](const Event& event) {
      const double unit = control.unit / certificate.scale;
      control.tell({event.method, event.value * unit, event.bound * (1 + rounding_reserve) * unit});
    };
    NormJob job(input, problem, alphabet, control, memory_);
    job.control.products = &memory_.kernels->products();
    if (control.listener != nullptr) job.control.listener = &listener;
    c_.resize(input.D);
    certificate.cut_short = !job.solve(c_.data());
    memory_.kernels->decide(input, alphabet, certificate.scale, c_.data(), indices);
    if (control.method == Method::automatic || certificate.cut_short)
      certificate.method = job.method;
    certificate.value = job.best.value, certificate.bound = job.bound;
    if (job.method == Method::sweep) certificate.mass = NormJob::sweep_mass(job.best.value);
    certificate.division = job.division;
    return certificate;
  }

  Blocks blocks_;
  RowBasis basis_;
  std::unique_ptr<NormSolver> inner_;
  Level level_ = nullptr;
  NormMemory memory_;
  std::vector<Complex> c_;
};

}  // namespace mpskcore::detail

// The paper's candidate set S(V): one sequence for each cell into which the decision boundaries
// Im(exp(-jπ(2k+1)/M) Vₙc) = 0 cut the sphere, but for rotations.
//
// A cell either reaches c_d = 0, and is then a cell of the first d - 1 columns, or is led by the
// one vertex where arg(c_d) is least. A vertex is the null vector of 2d - 1 boundaries. The columns
// of their pseudo-inverse are the edges that leave it, and the cells that it leads lie on the side
// of each boundary where that edge raises arg(c_d).
//
// In the paper, the boundaries are (16) and (17) of Section II-C, and the rows of Ṽ in (18) to
// (20). Section II-D ties each cell to its vertex (Proposition 1) and goes down through the ranks,
// (23) to (25). Section III-A finds the vertex, (26), and decides the rows that do not meet it,
// (27).
//
// We depart from it in three ways:
// - The rows that do meet the vertex are decided from its edges. The paper, in (28) to (30), solves
//   another system for each such row; one SVD here gives the vertex and all of them.
// - c stays a vector. The paper's angles φ, (4) and (5), would only add trigonometry.
// - M may be odd, which makes the boundaries rays and not lines, and V may be degenerate.
#pragma once

#include <Eigen/SVD>
#include <vector>

#include "mpskcore/alphabet/psk.hpp"
#include "mpskcore/bounds/enumerate/numbering.hpp"

namespace mpskcore::detail {

/// The paper assumes that no 2d boundaries meet, which fails for real, repeated or otherwise
/// structured rows. So each row is normalised and moved by a fixed pseudo-random 1e-7. The optimal
/// direction keeps a margin from every boundary (choice.hpp), so its cell survives the move, but
/// for rows so weak that their symbols change the value by less than rounding.
inline RowMajor<Complex> general_position(RowMajor<Complex> V) {
  Random random(1);
  for (Index n = 0; n < V.rows(); ++n) {
    V.row(n) *= unit_scale(V.row(n).cwiseAbs().maxCoeff());
    V.row(n).normalize();
    for (Index d = 0; d < V.cols(); ++d) V(n, d) += 1e-7 * random.centred<Complex>();
  }
  return V;
}

/// The SVD of a square matrix, with both sets of vectors. Eigen 5 wants to be told so in the type.
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
using SquareSvd =
    Eigen::JacobiSVD<Eigen::MatrixXd, int(Eigen::NoQRPreconditioner) | int(Eigen::ComputeFullU) |
                                          int(Eigen::ComputeFullV)>;
#else
struct SquareSvd : Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> {
  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method)
  void compute(const Eigen::MatrixXd& A) {
    JacobiSVD::compute(A, Eigen::ComputeFullU | Eigen::ComputeFullV);
  }
};
#endif

/// Turns numbers into candidates. Each thread needs its own.
class alignas(64) Cells {
 public:
  /// V must be in general position.
  Cells(const RowMajor<Complex>& V, const Psk& psk, const Numbering& numbering)
      : V_(&V), psk_(&psk), numbering_(&numbering), M_(psk.symmetry()) {}

  /// The N indices of candidate `number`, or null if there is none, which happens only for odd M.
  const std::int64_t* candidate(std::int64_t number) {
    numbering_->unrank(number, combination_);
    if (!combination_.same_vertex(solved_)) {
      solved_ = combination_;
      on_boundaries_ = find_vertex();
    }
    if (!on_boundaries_) return nullptr;
    for (std::size_t i = 0; i < combination_.pairs.size(); ++i) {
      const Fan& fan = fans_[i];
      if (combination_.sectors[i] >= fan.count) return nullptr;
      indices_[combination_.pairs[i]] = ((fan.first + combination_.sectors[i]) % M_ + M_) % M_;
    }
    return indices_.data();
  }

 private:
  /// The run of symbols that a row with Vₙc = 0 can take in the cells that the vertex leads.
  struct Fan {
    std::int64_t first, count;
  };

  /// exp(jπ(2k+1)/M), the boundary between symbols k and k + 1.
  Complex ray(std::int64_t k) const { return times(psk_->symbol(0, k), half_step_); }

  /// Makes row i of the system Im(factor Vₙc), with c as (Re c₁, Im c₁, Re c₂, ...).
  void set_boundary(Index i, Index n, Complex factor) {
    for (Index d = 0; d < solved_.rank; ++d) {
      const Complex v = times(factor, (*V_)(n, d));
      boundaries_(i, 2 * d) = v.imag();
      boundaries_(i, 2 * d + 1) = v.real();
    }
  }

  Complex project(Index n) const {
    Complex x = 0;
    for (Index d = 0; d < solved_.rank; ++d) x += times((*V_)(n, d), {c_[2 * d], c_[2 * d + 1]});
    return x;
  }

  /// Finds the vertex c, and how fast arg(c_d) rises along the edge that leaves each boundary.
  void solve_boundaries() {
    const Index K = 2 * solved_.rank;
    const auto singles = Index(solved_.singles.size());
    boundaries_.setZero(K, K);  // a last row of zeros makes it square, which spares the SVD a QR
    for (Index i = 0; i < singles; ++i) {
      set_boundary(i, solved_.singles[i], std::conj(ray(solved_.lines[i])));
    }
    for (Index i = singles; i < K - 1; i += 2) {
      set_boundary(i, solved_.pairs[(i - singles) / 2], {0, 1});  // Re Vₙc
      set_boundary(i + 1, solved_.pairs[(i - singles) / 2], 1);   // Im Vₙc
    }
    svd_.compute(boundaries_);
    c_ = svd_.matrixV().col(K - 1);
    if (conj_times(ray(0), project(solved_.singles[0])).real() < 0) c_ = -c_;
    slopes_.setZero(K);
    for (Index j = 0; j < K - 1; ++j) {
      const double rise =
          svd_.matrixV()(K - 1, j) * c_[K - 2] - svd_.matrixV()(K - 2, j) * c_[K - 1];
      slopes_ += svd_.matrixU().col(j) * (rise / std::max(svd_.singularValues()[j], 1e-100));
    }
  }

  /// Returns false if the vertex lies on the far half of a line, where odd M has no boundary.
  bool find_vertex() {
    solve_boundaries();
    indices_.resize(V_->rows());
    for (Index n = 0; n < V_->rows(); ++n) indices_[n] = psk_->nearest(n, project(n));
    const auto singles = Index(solved_.singles.size());
    for (Index i = 0; i < singles; ++i) {
      const Index n = solved_.singles[i];
      const std::int64_t line = solved_.lines[i];
      const bool opposite = conj_times(ray(line), project(n)).real() < 0;
      if (opposite && M_ % 2 == 1) return false;
      const bool anticlockwise = (slopes_[i] > 0) != opposite;
      indices_[n] = (line + (opposite ? M_ / 2 : 0) + (anticlockwise ? 1 : 0)) % M_;
    }
    fans_.clear();
    for (Index i = singles; i < slopes_.size() - 1; i += 2) {
      // Sector k spans k ± 1/2 symbols. Both its edges must be within M/4 of the steepest rise.
      const double steepest = std::atan2(slopes_[i + 1], slopes_[i]) / (2 * pi) * double(M_);
      const auto first = std::int64_t(std::floor(steepest - double(M_) / 4 + 0.5)) + 1;
      const auto last = std::int64_t(std::floor(steepest + double(M_) / 4 - 0.5));
      fans_.push_back({first, M_ % 2 == 0 ? M_ / 2 - 1 : last - first + 1});
    }
    return true;
  }

  const RowMajor<Complex>* V_;
  const Psk* psk_;
  const Numbering* numbering_;
  std::int64_t M_;
  Complex half_step_ = root_of_unity(1, 2 * M_);
  Combination combination_, solved_;
  bool on_boundaries_ = false;
  Eigen::MatrixXd boundaries_;
  SquareSvd svd_;
  Eigen::VectorXd c_, slopes_;
  std::vector<std::int64_t> indices_;
  std::vector<Fan> fans_;
};

/// The work of one candidate of rank D.
inline double candidate_work(Index N, Index D) {
  return 400 * std::pow(double(D), 3) + double(N) * (10 + 3 * double(D));
}

}  // namespace mpskcore::detail

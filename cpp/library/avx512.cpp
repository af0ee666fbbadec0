// The AVX-512 level. Only the kernels of wide_kernels.hpp gain from it, so it borrows the rest from
// AVX2.
#include "levels.hpp"
#include "mpskcore/solve/wide_kernels.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class WidestKernels final : public WideKernels {
 public:
  Products& products() override { return narrower_->products(); }
  Decoder& decoder() override { return narrower_->decoder(); }

  Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) override {
    return narrower_->ellipsoid(problem, alphabet, threads);
  }

  Brancher& tree(const Prepared& problem, const Alphabet& alphabet, const Eigen::VectorXd& diagonal,
                 int threads) override {
    return narrower_->tree(problem, alphabet, diagonal, threads);
  }

 private:
  std::unique_ptr<Kernels> narrower_ = make_avx2();
};

MPSKCORE_END_LANES

std::unique_ptr<Kernels> make_avx512() { return std::make_unique<WidestKernels>(); }

}  // namespace mpskcore::detail

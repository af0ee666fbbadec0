// The AVX-512 level. Only the search and the sweep gain from it, so it borrows the rest from AVX2.
#include "levels.hpp"
#include "mpskcore/solve/lane_searches.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class WidestMethods final : public LaneSearches {
 public:
  Products& products() override { return narrower_->products(); }

  Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) override {
    return narrower_->ellipsoid(problem, alphabet, threads);
  }

  Brancher& tree(const Problem& problem, const Alphabet& alphabet, const Eigen::VectorXd& diagonal,
                 int threads) override {
    return narrower_->tree(problem, alphabet, diagonal, threads);
  }

 private:
  std::unique_ptr<Methods> narrower_ = make_avx2();
};

MPSKCORE_END_LANES

std::unique_ptr<Methods> make_avx512() { return std::make_unique<WidestMethods>(); }

}  // namespace mpskcore::detail

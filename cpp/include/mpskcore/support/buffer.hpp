// Aligned working memory that only grows, so that a batch soon stops allocating.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace mpskcore::detail {

template <class T>
class Buffer {
 public:
  /// The room past the last entry, which is the widest vector's.
  static constexpr std::size_t spare_bytes = 64;

  /// Makes room for `count` entries, of unspecified value, and a whole vector past the last.
  T* reserve(std::ptrdiff_t count) {
    if (count > capacity_) grow(count + count / 8);
    return data();
  }

  T* data() { return memory_.get(); }
  const T* data() const { return memory_.get(); }
  T& operator[](std::ptrdiff_t i) { return data()[i]; }
  const T& operator[](std::ptrdiff_t i) const { return data()[i]; }

 private:
  static constexpr std::size_t line = 64;
  static constexpr std::size_t huge_page = std::size_t{1} << 21U;

  struct Release {
    void* block;
    void operator()(T* /*aligned*/) const { ::operator delete(block); }
  };

  void grow(std::ptrdiff_t count) {
    memory_.reset();
    capacity_ = -1;
    const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(T) + spare_bytes;
    const std::size_t alignment = bytes >= 2 * huge_page ? huge_page : line;
    std::size_t space = bytes + alignment;
    void* const block = ::operator new(space);
    void* start = block;
    std::align(alignment, bytes, start, space);
#if defined(MADV_HUGEPAGE)
    // At a million rows, faulting in small pages costs more than the arithmetic.
    if (alignment == huge_page) madvise(start, bytes, MADV_HUGEPAGE);
#endif
    memory_ = std::unique_ptr<T, Release>(static_cast<T*>(start), Release{block});
    capacity_ = count;
  }

  std::unique_ptr<T, Release> memory_{nullptr, Release{nullptr}};
  std::ptrdiff_t capacity_ = -1;
};

}  // namespace mpskcore::detail

// The one way to read and write a vector at any address.
#pragma once

namespace mpskcore::detail {

/// GCC and Clang both honour `packed`, whereas Clang ignores a lowered alignment on an alias. With
/// memcpy in its place, GCC keeps some sums on the stack.
template <class Vector>
struct
#if defined(__GNUC__) || defined(__clang__)
    __attribute__((packed, may_alias))
#endif
    Unaligned {
  Vector lanes;
};

// Only pointers pass through these, so they serve every SIMD level.

template <class Vector>
const Unaligned<Vector>* unaligned(const void* address) {
  return static_cast<const Unaligned<Vector>*>(address);
}

template <class Vector>
Unaligned<Vector>* unaligned(void* address) {
  return static_cast<Unaligned<Vector>*>(address);
}

}  // namespace mpskcore::detail

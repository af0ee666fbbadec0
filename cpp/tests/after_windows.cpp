// The headers compile after <windows.h>, whose macros take several everyday words.
#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <Eigen/SparseCore>
#include <chrono>
#include <condition_variable>
#include <fstream>
#include <functional>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <thread>

// The standard library and Eigen guard themselves on Windows, and so come first here.
// NOLINTBEGIN
#define far
#define near
#define pascal
#define cdecl
#define small char
#define hyper long long
#define interface struct
#define IN
#define OUT
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
// NOLINTEND

#include <mpskcore/mpskcore.hpp>

static_assert(max(1, 2) == 2, "the caller's macros are left as they were");

// Sets aside the macros of <windows.h> that would break the headers, until restore_macros.hpp. Each
// public header stands between the two.
#pragma push_macro("min")
#pragma push_macro("max")
#pragma push_macro("far")
#pragma push_macro("near")
#pragma push_macro("small")
#undef min
#undef max
#undef far
#undef near
#undef small

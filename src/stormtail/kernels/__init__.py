"""What compiled code is built from: SIMD lanes, structs, log and exp, banded algebra."""

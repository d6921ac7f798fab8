// The assembler of Go 1.24 has no names for these instructions on two doubles, so they are
// spelled out. They take the numbers of their registers, the result last: d = n op m.

#define ON_PAIRS(code, n, m, d) WORD $(code | ((m) << 16) | ((n) << 5) | (d))

#define PLUS(n, m, d)     ON_PAIRS(0x4e60d400, n, m, d) // FADD
#define MINUS(n, m, d)    ON_PAIRS(0x4ee0d400, n, m, d) // FSUB
#define TIMES(n, m, d)    ON_PAIRS(0x6e60dc00, n, m, d) // FMUL
#define GREATER(n, m, d)  ON_PAIRS(0x4e60f400, n, m, d) // FMAX, which passes NaN on
#define LESSER(n, m, d)   ON_PAIRS(0x4ee0f400, n, m, d) // FMIN, likewise
#define AT_LEAST(n, m, d) ON_PAIRS(0x6e60e400, n, m, d) // FCMGE: all ones where n >= m
#define ABOVE(n, m, d)    ON_PAIRS(0x6ee0e400, n, m, d) // FCMGT
#define SUMS(n, m, d)     ON_PAIRS(0x6e60d400, n, m, d) // FADDP: the sum of n's lanes, then of m's

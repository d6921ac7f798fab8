//go:build !noasm

// The kernels for AVX-512: this file defines the vocabulary that their bodies use.

#include "go_asm.h"
#include "textflag.h"

#define LANES 8
#define LOG_LANES 3
#define BYTES 64
#define TILE_ROWS 6
#define TILE_VECTORS 4
#define ALL_COLS COLS4
#define IF_WIDE(code) code
#define IF_NARROW(code)

#define DOT              ·dotAVX512
#define SQ_DIST          ·sqDistAVX512
#define SQ_DIST_BOX      ·sqDistBoxAVX512
#define AXPY             ·axpyAVX512
#define SCALE            ·scaleAVX512
#define TIMES            ·timesAVX512
#define SUBTRACT         ·subtractAVX512
#define ROTATE           ·rotateAVX512
#define EXP              ·expAVX512
#define ARG_MIN          ·argMinAVX512
#define AT_MOST          ·atMostAVX512
#define SPIN             ·spinAVX512
#define MULTIPLY         ·multiplyAVX512
#define ROW_PRODUCTS     ·rowProductsAVX512
#define COLUMN_DISTANCES ·columnDistancesAVX512

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12
#define V13 Z13
#define V14 Z14
#define SPARE Z15

DATA masks<>+0(SB)/8, $0x7f3f1f0f07030100
DATA masks<>+8(SB)/8, $0xff
GLOBL masks<>(SB), RODATA|NOPTR, $16

// SET_MASK selects the first count lanes.
#define SET_MASK(count) LEAQ masks<>(SB), R14; KMOVB (R14)(count*1), K1
#define LOAD_MASKED(from, v) VMOVUPD.Z from, K1, v
#define STORE_MASKED(v, to) VMOVUPD v, K1, to

#define COMPARE(predicate, b, a, bits) VCMPPD predicate, b, a, K2; KMOVB K2, bits

// FOLD combines the lanes of V0 into the first.
#define FOLD(op) \
	VEXTRACTF64X4 $1, Z0, Y1; op Y1, Y0, Y0 \
	VEXTRACTF128 $1, Y0, X1; op X1, X0, X0; VUNPCKHPD X0, X0, X1; op X1, X0, X0

// SUMS puts the sums of a row's accumulators in the first lanes of a.
#define SUMS(a, b, c, d) \
	VUNPCKLPD b, a, SPARE; VUNPCKHPD b, a, a; VADDPD SPARE, a, a \
	VUNPCKLPD d, c, SPARE; VUNPCKHPD d, c, c; VADDPD SPARE, c, c \
	VSHUFF64X2 $0x88, c, a, b; VSHUFF64X2 $0xdd, c, a, a; VADDPD b, a, a \
	VSHUFF64X2 $0x08, a, a, b; VSHUFF64X2 $0x0d, a, a, a; VADDPD b, a, a

#define STORE_ALL_SUMS(v, low, high) STORE_MASKED(v, low)

#include "vector_amd64.h"
#include "product_amd64.h"

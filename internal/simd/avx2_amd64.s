//go:build !noasm

// The kernels for AVX2 with FMA: this file defines the vocabulary that their bodies use.

#include "go_asm.h"
#include "textflag.h"

#define LANES 4
#define LOG_LANES 2
#define BYTES 32
#define TILE_ROWS 4
#define TILE_VECTORS 3
#define ALL_COLS COLS3
#define IF_WIDE(code)
#define IF_NARROW(code) code

#define DOT              ·dotAVX2
#define SQ_DIST          ·sqDistAVX2
#define SQ_DIST_BOX      ·sqDistBoxAVX2
#define AXPY             ·axpyAVX2
#define SCALE            ·scaleAVX2
#define TIMES            ·timesAVX2
#define SUBTRACT         ·subtractAVX2
#define ROTATE           ·rotateAVX2
#define EXP              ·expAVX2
#define ARG_MIN          ·argMinAVX2
#define AT_MOST          ·atMostAVX2
#define SPIN             ·spinAVX2
#define MULTIPLY         ·multiplyAVX2
#define ROW_PRODUCTS     ·rowProductsAVX2
#define COLUMN_DISTANCES ·columnDistancesAVX2

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13
#define V14 Y14
#define SPARE Y15

DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64

// The mask of the first count lanes stays in memory, at R14, for the tiles use every register.
#define SET_MASK(count) LEAQ masks<>+32(SB), R14; NEGQ count; LEAQ (R14)(count*8), R14; NEGQ count
#define LOAD_MASKED(from, v) VMOVUPD (R14), v; VMASKMOVPD from, v, v
#define STORE_MASKED(v, to) VMOVUPD (R14), SPARE; VMASKMOVPD v, SPARE, to

#define COMPARE(predicate, b, a, bits) VCMPPD predicate, b, a, SPARE; VMOVMSKPD SPARE, bits

// FOLD combines the lanes of V0 into the first.
#define FOLD(op) VEXTRACTF128 $1, Y0, X1; op X1, X0, X0; VUNPCKHPD X0, X0, X1; op X1, X0, X0

// SUMS puts the sums of a row's accumulators in the first lanes of a.
#define SUMS(a, b, c, d) \
	VHADDPD b, a, a; VHADDPD c, c, c \
	VPERM2F128 $0x21, c, a, b; VBLENDPD $12, c, a, a; VADDPD b, a, a

// Masked stores are slow on AMD processors, so a full row of sums goes out in two parts.
#define STORE_ALL_SUMS(v, low, high) VEXTRACTF128 $0, v, low; VEXTRACTF128 $1, v, X15; VMOVSD X15, high

#include "vector_amd64.h"
#include "product_amd64.h"

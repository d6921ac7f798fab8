//go:build !noasm

// The matrix kernels for NEON. Each covers one row of c, or four, with tiles that stay in registers:
// the widest while they fit, and then narrower ones. An entry is summed alike in every tile.
//
//	R0, R1, R2   c, a and b             R3        the Product
//	R4, R5, R6   bytes a row of each    R7        bytes a column of a
//	R8, R9       columns left, and K    R10       the cursor in c, or the count along K
//	R11 to R14   the cursors in a       R19 on    the cursors in b

#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

#define BYTES(field, to) MOVD field(R3), to; LSL $3, to
#define ENTER \
	MOVD c+0(FP), R0; MOVD a+8(FP), R1; MOVD b+16(FP), R2; MOVD p+24(FP), R3 \
	BYTES(Product_CRow, R4); BYTES(Product_ARow, R5); BYTES(Product_BRow, R6); BYTES(Product_AColumn, R7) \
	MOVD Product_N(R3), R8; MOVD Product_K(R3), R9

// ROWSn applies f to each row: its cursor in a, a register for its value there, and its accumulators.
#define ROWS1(f, cols) f(cols, R11, V20, V0, V1, V2, V3)
#define ROWS4(f, cols) \
	ROWS1(f, cols); f(cols, R12, V21, V4, V5, V6, V7); f(cols, R13, V22, V8, V9, V10, V11); f(cols, R14, V23, V12, V13, V14, V15)

// COLSn applies f to each accumulator of a row, with its register for b.
#define COLS1(f, x, a, b, c, d) f(x, V16, a)
#define COLS4(f, x, a, b, c, d) f(x, V16, a); f(x, V17, b); f(x, V18, c); f(x, V19, d)

#define CLEAR(x, y, sum) VEOR sum.B16, sum.B16, sum.B16
#define CLEAR_ROW(cols, from, x, a, b, c, d) cols(CLEAR, x, a, b, c, d)
#define ACCUMULATE(x, y, sum) VFMLA x.D2, y.D2, sum.D2
#define START(rows, cols) \
	rows(CLEAR_ROW, cols); MOVD R1, R11; ADD R5, R11, R12; ADD R5, R12, R13; ADD R5, R13, R14; MOVD R2, R19; MOVD R9, R10

// These move 8, 2 or 1 columns between memory and V16 on.
#define GET8(from) VLD1 (from), [V16.D2, V17.D2, V18.D2, V19.D2]
#define GET2(from) FMOVQ (from), F16
#define GET1(from) FMOVD (from), F16
#define PUT8(to) VST1 [V16.D2, V17.D2, V18.D2, V19.D2], (to)
#define PUT2(to) FMOVQ F16, (to)
#define PUT1(to) FMOVD F16, (to)

// c = alpha a b, or c += alpha a b, with alpha in V24. A row of c passes through the registers for b.
#define MULTIPLY_ROW(cols, from, x, a, b, c, d) VLD1R (from), [x.D2]; ADD R7, from; cols(ACCUMULATE, x, a, b, c, d)
#define WEIGH(x, y, sum) VFMLA V24.D2, sum.D2, y.D2
#define FINISH(get, put, cols, x, a, b, c, d) \
	cols(CLEAR, x, V16, V17, V18, V19); CBNZ R15, 2(PC); get(R10) \
	cols(WEIGH, x, a, b, c, d); put(R10); ADD R4, R10
#define FINISH8(cols, from, x, a, b, c, d) FINISH(GET8, PUT8, cols, x, a, b, c, d)
#define FINISH2(cols, from, x, a, b, c, d) FINISH(GET2, PUT2, cols, x, a, b, c, d)
#define FINISH1(cols, from, x, a, b, c, d) FINISH(GET1, PUT1, cols, x, a, b, c, d)

// TILES runs tiles of a width while they fit. work takes each row one step along K, and bytes is the step in b between tiles.
#define TILES(width, bytes, rows, cols, get, work, finish, tile, step, end) \
tile: \
	CMP $width, R8; BLT end; START(rows, cols) \
step: \
	get(R19); ADD R6, R19; rows(work, cols); SUBS $1, R10; BNE step \
	MOVD R0, R10; rows(finish, cols) \
	ADD $(8*width), R0; ADD bytes, R2; SUB $width, R8; B tile \
end: \

#define PREPARE \
	ENTER; FMOVD Product_Alpha(R3), F24; VDUP V24.D[0], V24.D2; MOVBU Product_Overwrite(R3), R15 \
	BYTES(Product_panel, R20); CBNZ R20, 2(PC); MOVD $64, R20

#define ALL_TILES(rows, work) \
	TILES(8, R20, rows, COLS4, GET8, work, FINISH8, wide, wideStep, wideEnd) \
	TILES(2, $16, rows, COLS1, GET2, work, FINISH2, pair, pairStep, pairEnd) \
	TILES(1, $8, rows, COLS1, GET1, work, FINISH1, last, lastStep, lastEnd) \
	RET

TEXT ·multiplyTall(SB), NOSPLIT, $0-32
	PREPARE
	ALL_TILES(ROWS4, MULTIPLY_ROW)

TEXT ·multiplyRow(SB), NOSPLIT, $0-32
	PREPARE
	ALL_TILES(ROWS1, MULTIPLY_ROW)

// The squared distances from the one row of a to the columns of b.
#define SQUARE(x, y, sum) VFMLA y.D2, y.D2, sum.D2
#define DISTANCE_ROW(cols, from, x, a, b, c, d) \
	VLD1R.P 8(from), [x.D2]; MINUS(16, 20, 16); MINUS(17, 20, 17); MINUS(18, 20, 18); MINUS(19, 20, 19); cols(SQUARE, x, a, b, c, d)
TEXT ·distanceRow(SB), NOSPLIT, $0-32
	PREPARE
	MOVD $1, R15
	ALL_TILES(ROWS1, DISTANCE_ROW)

// c = a b', where an accumulator holds the two partial sums of one entry. An odd last element is a pair with a zero.
#define PAIR(from, v) VLD1.P 16(from), [v.D2]
#define LONE(from, v) CLEAR(v, v, v); VLD1 (from), v.D[0]
#define FETCH1(load) load(R19, V16)
#define FETCH4(load) load(R19, V16); load(R20, V17); load(R21, V18); load(R22, V19)
#define DOT_PAIR(cols, from, x, a, b, c, d) PAIR(from, x); cols(ACCUMULATE, x, a, b, c, d)
#define DOT_LONE(cols, from, x, a, b, c, d) LONE(from, x); cols(ACCUMULATE, x, a, b, c, d)
#define MOVE(x, y, sum) VMOV sum.B16, y.B16
#define SUMS1(cols, from, x, a, b, c, d) cols(MOVE, x, a, b, c, d); SUMS(16, 16, 16); PUT1(R10); ADD R4, R10
#define SUMS4(cols, from, x, a, b, c, d) \
	cols(MOVE, x, a, b, c, d); SUMS(16, 17, 16); SUMS(18, 19, 17); VST1 [V16.D2, V17.D2], (R10); ADD R4, R10

#define DOT_TILES(width, shift, rows, cols, fetch, finish, tile, step, odd, sum, end) \
tile: \
	CMP $width, R8; BLT end; START(rows, cols); ADD R6, R19, R20; ADD R6, R20, R21; ADD R6, R21, R22 \
	SUBS $2, R10; BLT odd \
step: \
	fetch(PAIR); rows(DOT_PAIR, cols); SUBS $2, R10; BGE step \
odd: \
	TBZ $0, R10, sum; fetch(LONE); rows(DOT_LONE, cols) \
sum: \
	MOVD R0, R10; rows(finish, cols) \
	ADD $(8*width), R0; ADD R6<<shift, R2; SUB $width, R8; B tile \
end: \

#define ALL_DOT_TILES(rows) \
	ENTER \
	DOT_TILES(4, 2, rows, COLS4, FETCH4, SUMS4, wide, wideStep, wideOdd, wideSum, wideEnd) \
	DOT_TILES(1, 0, rows, COLS1, FETCH1, SUMS1, last, lastStep, lastOdd, lastSum, lastEnd) \
	RET

TEXT ·dotTall(SB), NOSPLIT, $0-32
	ALL_DOT_TILES(ROWS4)

TEXT ·dotRow(SB), NOSPLIT, $0-32
	ALL_DOT_TILES(ROWS1)

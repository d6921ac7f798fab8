//go:build !noasm

// The vector kernels for NEON. R0 and R1 point to the inputs, R2 to the output, and R3 holds the length.

#include "textflag.h"
#include "neon_arm64.h"

// At the level of Go, or with a slice that is too short, an entry goes to the twin, which panics for that.
#define UNLESS_GO MOVD ·level(SB), R9; CBZ R9, portable
#define NEEDS(length) MOVD length, R9; CMP R3, R9; BLT portable
#define TWIN(name) portable: B name(SB)

// A step moves its pointers on. The last odd element is a pair whose second lane is zero.
#define LOAD(from, f) FMOVQ.P 16(from), f
#define STORE(f, to) FMOVQ.P f, 16(to)
#define LOAD_ONE(from, f) FMOVD (from), f
#define STORE_ONE(f, to) FMOVD f, (to)

// EACH runs step on all the elements. A sum has four chains, V0 to V3, while it is long.
#define EACH(step) \
	SUBS $8, R3; BLT rest \
eight: \
	step(LOAD, STORE, V0); step(LOAD, STORE, V1); step(LOAD, STORE, V2); step(LOAD, STORE, V3) \
	SUBS $8, R3; BGE eight \
rest: \
	TBZ $2, R3, two; step(LOAD, STORE, V0); step(LOAD, STORE, V1) \
two: \
	TBZ $1, R3, one; step(LOAD, STORE, V2) \
one: \
	TBZ $0, R3, done; step(LOAD_ONE, STORE_ONE, V3) \
done: \

#define ZERO(v) VEOR v.B16, v.B16, v.B16
#define SUM(step) \
	ZERO(V0); ZERO(V1); ZERO(V2); ZERO(V3) \
	EACH(step) \
	PLUS(0, 1, 0); PLUS(2, 3, 2); PLUS(0, 2, 0); SUMS(0, 0, 0)

#define DOT_STEP(load, store, sum) load(R0, F4); load(R1, F5); VFMLA V4.D2, V5.D2, sum.D2
TEXT ·dot(SB), NOSPLIT, $0-56
	UNLESS_GO
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R3
	MOVD b_base+24(FP), R1
	NEEDS(b_len+32(FP))
	SUM(DOT_STEP)
	FMOVD F0, ret+48(FP)
	RET
	TWIN(·dotGo)

#define SQ_DIST_STEP(load, store, sum) load(R0, F4); load(R1, F5); MINUS(4, 5, 4); VFMLA V4.D2, V4.D2, sum.D2
TEXT ·sqDist(SB), NOSPLIT, $0-56
	UNLESS_GO
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R3
	MOVD b_base+24(FP), R1
	NEEDS(b_len+32(FP))
	SUM(SQ_DIST_STEP)
	FMOVD F0, ret+48(FP)
	RET
	TWIN(·sqDistGo)

#define BOX_STEP(load, store, sum) \
	load(R0, F4); load(R1, F5); load(R2, F6) \
	GREATER(4, 5, 5); LESSER(5, 6, 5); MINUS(4, 5, 4); VFMLA V4.D2, V4.D2, sum.D2
TEXT ·sqDistBox(SB), NOSPLIT, $0-56
	UNLESS_GO
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R3
	MOVD box_base+24(FP), R1
	MOVD box_len+32(FP), R9
	CMP  R3<<1, R9
	BLT  portable
	ADD  R3<<3, R1, R2
	SUM(BOX_STEP)
	FMOVD F0, ret+48(FP)
	RET
	TWIN(·sqDistBoxGo)

#define AXPY_STEP(load, store, sum) load(R0, F4); load(R1, F5); VFMLA V4.D2, V8.D2, V5.D2; store(F5, R2)
TEXT ·axpy(SB), NOSPLIT, $0-56
	UNLESS_GO
	FMOVD alpha+0(FP), F8
	VDUP  V8.D[0], V8.D2
	MOVD  x_base+8(FP), R0
	MOVD  x_len+16(FP), R3
	MOVD  y_base+32(FP), R1
	MOVD  R1, R2
	NEEDS(y_len+40(FP))
	EACH(AXPY_STEP)
	RET
	TWIN(·axpyGo)

#define SCALE_STEP(load, store, sum) load(R0, F4); TIMES(4, 8, 4); store(F4, R2)
TEXT ·scale(SB), NOSPLIT, $0-32
	UNLESS_GO
	FMOVD alpha+0(FP), F8
	VDUP  V8.D[0], V8.D2
	MOVD  x_base+8(FP), R0
	MOVD  x_len+16(FP), R3
	MOVD  R0, R2
	EACH(SCALE_STEP)
	RET
	TWIN(·scaleGo)

#define TIMES_STEP(load, store, sum) load(R0, F4); load(R1, F5); TIMES(4, 5, 4); store(F4, R2)
TEXT ·times(SB), NOSPLIT, $0-72
	UNLESS_GO
	MOVD dst_base+0(FP), R2
	MOVD dst_len+8(FP), R3
	MOVD a_base+24(FP), R0
	MOVD b_base+48(FP), R1
	NEEDS(a_len+32(FP))
	NEEDS(b_len+56(FP))
	EACH(TIMES_STEP)
	RET
	TWIN(·timesGo)

#define SUB_STEP(load, store, sum) load(R0, F4); load(R1, F5); MINUS(4, 5, 4); store(F4, R2)
TEXT ·subtract(SB), NOSPLIT, $0-72
	UNLESS_GO
	MOVD dst_base+0(FP), R2
	MOVD dst_len+8(FP), R3
	MOVD a_base+24(FP), R0
	MOVD b_base+48(FP), R1
	NEEDS(a_len+32(FP))
	NEEDS(b_len+56(FP))
	EACH(SUB_STEP)
	RET
	TWIN(·subtractGo)

#define ROTATE_STEP(load, store, sum) \
	load(R0, F4); load(R1, F5) \
	TIMES(4, 8, 6); VFMLS V5.D2, V9.D2, V6.D2; store(F6, R2) \
	TIMES(5, 8, 7); VFMLA V4.D2, V9.D2, V7.D2; store(F7, R4)
TEXT ·rotate(SB), NOSPLIT, $0-64
	UNLESS_GO
	MOVD  x_base+0(FP), R0
	MOVD  x_len+8(FP), R3
	MOVD  y_base+24(FP), R1
	FMOVD c+48(FP), F8
	FMOVD s+56(FP), F9
	VDUP  V8.D[0], V8.D2
	VDUP  V9.D[0], V9.D2
	MOVD  R0, R2
	MOVD  R1, R4
	NEEDS(y_len+32(FP))
	EACH(ROTATE_STEP)
	RET
	TWIN(·rotateGo)

// exp(x) = 2^(n-1) 2 exp(r), for x = n ln 2 + r. V10 to V15 hold the table's first constants, and V16
// to V29 its series, whose even and odd terms make two chains in r^2. The clamps lead to 0 and infinity.
#define HORNER(term, from, to) VMOV term.B16, to.B16; VFMLA from.D2, V2.D2, to.D2
#define FOUR_TERMS(a, b, c, d) HORNER(a, V3, V6); HORNER(b, V5, V7); HORNER(c, V6, V3); HORNER(d, V7, V5)
#define EXP_STEP(load, store, sum) \
	load(R0, F0); TIMES(0, 8, 0); GREATER(0, 10, 0); LESSER(0, 11, 0) \
	VMOV V12.B16, V1.B16; VFMLA V0.D2, V13.D2, V1.D2; MINUS(1, 12, 2); VSHL $52, V1.D2, V1.D2 \
	VFMLS V2.D2, V14.D2, V0.D2; VFMLS V2.D2, V15.D2, V0.D2; TIMES(0, 0, 2) \
	VMOV V28.B16, V3.B16; VMOV V29.B16, V5.B16 \
	FOUR_TERMS(V26, V27, V24, V25); FOUR_TERMS(V22, V23, V20, V21); HORNER(V18, V3, V6); HORNER(V19, V5, V7) \
	HORNER(V17, V7, V5); VFMLA V0.D2, V6.D2, V5.D2; VMOV V16.B16, V3.B16; VFMLA V0.D2, V5.D2, V3.D2 \
	TIMES(3, 1, 0); store(F0, R2)
#define CONSTANTS(a, b, c, d) FMOVQ.P 64(R9), a; FMOVQ.P 64(R9), b; FMOVQ.P 64(R9), c; FMOVQ.P 64(R9), d
TEXT ·exp(SB), NOSPLIT, $0-56
	UNLESS_GO
	MOVD  dst_base+0(FP), R2
	MOVD  x_base+24(FP), R0
	MOVD  x_len+32(FP), R3
	FMOVD scale+48(FP), F8
	VDUP  V8.D[0], V8.D2
	NEEDS(dst_len+8(FP))
	MOVD  $·expTable(SB), R9
	CONSTANTS(F10, F11, F12, F13)
	CONSTANTS(F14, F15, F16, F17)
	CONSTANTS(F18, F19, F20, F21)
	CONSTANTS(F22, F23, F24, F25)
	CONSTANTS(F26, F27, F28, F29)
	EACH(EXP_STEP)
	RET
	TWIN(·expGo)

// One pass finds the least value in four chains, with the last eight elements overlapping
// those before, and another finds its place. NaN is never the least, unless it comes first.
#define KEEP_LEAST(least, next, leastName, nextName) ABOVE(least, next, 16); VBIT V16.B16, nextName.B16, leastName.B16
TEXT ·argMin(SB), NOSPLIT, $0-32
	UNLESS_GO
	MOVD  x_base+0(FP), R0
	MOVD  x_len+8(FP), R3
	SUBS  $8, R3, R4
	BLT   portable
	VLD1R (R0), [V0.D2]
	VMOV  V0.B16, V1.B16
	VMOV  V0.B16, V2.B16
	VMOV  V0.B16, V3.B16
	ADD   R4<<3, R0, R4
	MOVD  R0, R1

eight:
	CMP    R4, R1
	CSEL   HI, R4, R1, R1
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	KEEP_LEAST(0, 4, V0, V4); KEEP_LEAST(1, 5, V1, V5); KEEP_LEAST(2, 6, V2, V6); KEEP_LEAST(3, 7, V3, V7)
	BLO    eight
	LESSER(0, 1, 0); LESSER(2, 3, 2); LESSER(0, 2, 0)
	VDUP   V0.D[1], V1.D2
	FMIND  F1, F0
	MOVD   $0, R1

find:
	FMOVD.P 8(R0), F1
	FCMPD   F0, F1
	BEQ     found
	ADD     $1, R1
	CMP     R3, R1
	BLT     find
	MOVD    $0, R1

found:
	MOVD R1, ret+24(FP)
	RET
	TWIN(·argMinGo)

// V9 holds the two bits of the pair in hand.
#define AT_MOST_PAIR LOAD(R0, F4); AT_LEAST(8, 4, 4); VBIT V9.B16, V4.B16, V0.B16; VSHL $2, V9.D2, V9.D2
#define AT_MOST_EIGHT AT_MOST_PAIR; AT_MOST_PAIR; AT_MOST_PAIR; AT_MOST_PAIR
TEXT ·atMost(SB), NOSPLIT, $0-20
	UNLESS_GO
	MOVD  x+0(FP), R0
	FMOVD limit+8(FP), F8
	VDUP  V8.D[0], V8.D2
	VMOVQ $1, $2, V9
	ZERO(V0)
	AT_MOST_EIGHT; AT_MOST_EIGHT; AT_MOST_EIGHT; AT_MOST_EIGHT
	VMOV  V0.D[0], R1
	VMOV  V0.D[1], R2
	ORR   R2, R1
	MOVW  R1, ret+16(FP)
	RET
	TWIN(·atMostGo)

TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R3
	MOVD $64, R1
	CMP  R1, R3
	CSEL GT, R1, R3, R3

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	SUBS $8, R3
	BGT  line
	RET

#define SIXTEEN(op) \
	op(V0); op(V1); op(V2); op(V3); op(V4); op(V5); op(V6); op(V7) \
	op(V8); op(V9); op(V10); op(V11); op(V12); op(V13); op(V14); op(V15)
#define SPIN_ONE(v) VFMLA V16.D2, V16.D2, v.D2
TEXT ·spin(SB), NOSPLIT, $0-16
	UNLESS_GO
	MOVD rounds+0(FP), R3
	LSL  $6, R3, R1
	MOVD R1, operations+8(FP)
	SIXTEEN(ZERO); ZERO(V16)

again:
	SIXTEEN(SPIN_ONE)
	SUBS $1, R3
	BGT  again
	RET
	TWIN(·spinGo)

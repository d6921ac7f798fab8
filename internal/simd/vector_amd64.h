// The vector kernels, for either width. On entry SI and DX point to the inputs,
// DI to the output, CX holds the length, and X4 and X5 hold any scalars.

#define LOAD(from, v) VMOVUPD from, v
#define STORE(v, to) VMOVUPD v, to
#define ZERO(v) VXORPD v, v, v

// EACH runs step on the CX elements from byte AX on, the last few under a mask.
#define EACH(step) \
	SUBQ $LANES, CX; JLT tail \
whole: \
	step(LOAD, STORE) \
	ADDQ $BYTES, AX; SUBQ $LANES, CX; JGE whole \
tail: \
	ADDQ $LANES, CX; JEQ done \
	SET_MASK(CX) \
	step(LOAD_MASKED, STORE_MASKED) \
done: \

// SHORT takes up to four elements one at a time, with the total in X0. Such
// vectors were mostly just written that way, and a wide load of them would stall.
#define SHORT(step, finish) \
	XORL AX, AX; CMPQ CX, $4; JGT long \
	VXORPD X0, X0, X0; TESTQ CX, CX; JEQ none \
one: \
	step; ADDQ $8, AX; DECQ CX; JNE one \
none: \
	finish \
long: \

#define RETURN_SUM VMOVSD X0, ret+48(FP); RET

// SUM adds term(a, b, total) over two vectors, in four chains while they are long.
#define SUM(term, step) \
	ZERO(V0); CMPQ CX, $(8*LANES); JLT rest \
	ZERO(V1); ZERO(V2); ZERO(V3) \
four: \
	LOAD((SI)(AX*1), V4); term((DX)(AX*1), V4, V0) \
	LOAD(BYTES(SI)(AX*1), V5); term(BYTES(DX)(AX*1), V5, V1) \
	LOAD((2*BYTES)(SI)(AX*1), V6); term((2*BYTES)(DX)(AX*1), V6, V2) \
	LOAD((3*BYTES)(SI)(AX*1), V7); term((3*BYTES)(DX)(AX*1), V7, V3) \
	ADDQ $(4*BYTES), AX; SUBQ $(4*LANES), CX; CMPQ CX, $(4*LANES); JGE four \
	VADDPD V1, V0, V0; VADDPD V3, V2, V2; VADDPD V2, V0, V0 \
rest: \
	EACH(step) \
	FOLD(VADDPD); VZEROUPPER; RETURN_SUM

#define DOT_ONE VMOVSD (SI)(AX*1), X1; VFMADD231SD (DX)(AX*1), X1, X0
#define DOT_TERM(a, b, total) VFMADD231PD a, b, total
#define DOT_STEP(load, store) load((SI)(AX*1), V4); load((DX)(AX*1), V5); DOT_TERM(V5, V4, V0)
TEXT DOT(SB), NOSPLIT, $0-56
	SHORT(DOT_ONE, RETURN_SUM)
	SUM(DOT_TERM, DOT_STEP)

#define SQ_DIST_ONE VMOVSD (SI)(AX*1), X1; VSUBSD (DX)(AX*1), X1, X1; VFMADD231SD X1, X1, X0
#define SQ_DIST_TERM(a, b, total) VSUBPD a, b, b; VFMADD231PD b, b, total
#define SQ_DIST_STEP(load, store) load((SI)(AX*1), V4); load((DX)(AX*1), V5); SQ_DIST_TERM(V5, V4, V0)
TEXT SQ_DIST(SB), NOSPLIT, $0-56
	SHORT(SQ_DIST_ONE, RETURN_SUM)
	SUM(SQ_DIST_TERM, SQ_DIST_STEP)

#define BOX_STEP(load, store) \
	load((SI)(AX*1), V4); load((DX)(AX*1), V5); load((DI)(AX*1), V6) \
	VMAXPD V4, V5, V5; VMINPD V5, V6, V5; SQ_DIST_TERM(V5, V4, V0)
TEXT SQ_DIST_BOX(SB), NOSPLIT, $0-56
	LEAQ (DX)(CX*8), DI
	XORL AX, AX; ZERO(V0)
	EACH(BOX_STEP)
	FOLD(VADDPD); VZEROUPPER; RETURN_SUM

#define AXPY_ONE VMOVSD (DI)(AX*1), X0; VFMADD231SD (SI)(AX*1), X4, X0; VMOVSD X0, (DI)(AX*1)
#define AXPY_STEP(load, store) load((DI)(AX*1), V0); load((SI)(AX*1), V1); VFMADD231PD V1, V4, V0; store(V0, (DI)(AX*1))
TEXT AXPY(SB), NOSPLIT, $0-56
	SHORT(AXPY_ONE, RET)
	VBROADCASTSD X4, V4
	EACH(AXPY_STEP)
	VZEROUPPER; RET

#define SCALE_ONE VMULSD (DI)(AX*1), X4, X0; VMOVSD X0, (DI)(AX*1)
#define SCALE_STEP(load, store) load((DI)(AX*1), V0); VMULPD V4, V0, V0; store(V0, (DI)(AX*1))
TEXT SCALE(SB), NOSPLIT, $0-32
	SHORT(SCALE_ONE, RET)
	VBROADCASTSD X4, V4
	EACH(SCALE_STEP)
	VZEROUPPER; RET

#define TIMES_STEP(load, store) load((SI)(AX*1), V0); load((DX)(AX*1), V1); VMULPD V1, V0, V0; store(V0, (DI)(AX*1))
TEXT TIMES(SB), NOSPLIT, $0-72
	XORL AX, AX
	EACH(TIMES_STEP)
	VZEROUPPER; RET

#define SUB_STEP(load, store) load((SI)(AX*1), V0); load((DX)(AX*1), V1); VSUBPD V1, V0, V0; store(V0, (DI)(AX*1))
TEXT SUBTRACT(SB), NOSPLIT, $0-72
	XORL AX, AX
	EACH(SUB_STEP)
	VZEROUPPER; RET

#define ROTATE_STEP(load, store) \
	load((SI)(AX*1), V0); load((DI)(AX*1), V1) \
	VMULPD V4, V0, V2; VFNMADD231PD V5, V1, V2; store(V2, (SI)(AX*1)) \
	VMULPD V4, V1, V3; VFMADD231PD V5, V0, V3; store(V3, (DI)(AX*1))
TEXT ROTATE(SB), NOSPLIT, $0-64
	VBROADCASTSD X4, V4; VBROADCASTSD X5, V5; XORL AX, AX
	EACH(ROTATE_STEP)
	VZEROUPPER; RET

// exp(x) = 2^(n-1) 2 exp(r), for x = n ln 2 + r. The series' even and odd terms
// make two chains in r^2. The clamps pass NaN on, and lead to 0 and infinity.
#define SERIES(i) (64*(6+i))(BX)
#define TWO_TERMS(i) VFMADD213PD SERIES(i), V2, V3; VFMADD213PD SERIES(i+1), V2, V5
#define EXP_STEP(load, store) \
	load((SI)(AX*1), V0); VMULPD V4, V0, V0; VMAXPD V0, V6, V0; VMINPD V0, V7, V0 \
	VMOVAPD V8, V1; VFMADD231PD V9, V0, V1; VSUBPD V8, V1, V2; VPSLLQ $52, V1, V1 \
	VFNMADD231PD V10, V2, V0; VFNMADD231PD V11, V2, V0; VMULPD V0, V0, V2 \
	VMOVAPD V12, V3; VMOVAPD V13, V5 \
	TWO_TERMS(10); TWO_TERMS(8); TWO_TERMS(6); TWO_TERMS(4); TWO_TERMS(2) \
	VFMADD213PD V14, V2, V5; VFMADD231PD V0, V3, V5; VFMADD213PD V14, V0, V5 \
	VMULPD V1, V5, V0; store(V0, (DI)(AX*1))
TEXT EXP(SB), NOSPLIT, $0-56
	LEAQ ·expTable(SB), BX
	LOAD((BX), V6); LOAD(64(BX), V7); LOAD(128(BX), V8); LOAD(192(BX), V9); LOAD(256(BX), V10); LOAD(320(BX), V11)
	LOAD(SERIES(12), V12); LOAD(SERIES(13), V13); LOAD(SERIES(0), V14)
	VBROADCASTSD X4, V4; XORL AX, AX
	EACH(EXP_STEP)
	VZEROUPPER; RET

// One pass finds the least value and another its place. There are at least
// LANES elements, so the last vector of each pass overlaps the one before.
#define NEXT_VECTOR ADDQ $LANES, AX; CMPQ AX, CX; CMOVQGT CX, AX
TEXT ARG_MIN(SB), NOSPLIT, $0-32
	VBROADCASTSD (SI), V0; VMOVAPD V0, V2
	SUBQ $LANES, CX; XORL AX, AX; MOVQ CX, BX
inwards:
	LOAD((SI)(AX*8), V1); VMINPD V0, V1, V0
	LOAD((SI)(BX*8), V3); VMINPD V2, V3, V2
	ADDQ $LANES, AX; SUBQ $LANES, BX; CMPQ AX, BX; JLE inwards
	SHRQ $1, CX; LOAD((SI)(CX*8), V1); VMINPD V0, V1, V0
	VMINPD V2, V0, V0; FOLD(VMINPD); VBROADCASTSD X0, V0
	MOVQ x_len+8(FP), CX; SUBQ $LANES, CX; MOVQ $-LANES, AX
find:
	NEXT_VECTOR
	COMPARE($0, (SI)(AX*8), V0, BX); TESTL BX, BX; JNE found
	CMPQ AX, CX; JLT find
	XORL AX, AX; MOVL $1, BX // the first element is NaN
found:
	BSFL BX, BX; ADDQ BX, AX; MOVQ AX, ret+24(FP)
	VZEROUPPER; RET

#define AT_MOST_VECTOR(i) COMPARE($13, (i*BYTES)(SI), V4, BX); SHLL $(i*LANES), BX; ORL BX, AX
TEXT AT_MOST(SB), NOSPLIT, $0-20
	VBROADCASTSD X4, V4; XORL AX, AX
	AT_MOST_VECTOR(0); AT_MOST_VECTOR(1); AT_MOST_VECTOR(2); AT_MOST_VECTOR(3)
	IF_NARROW(AT_MOST_VECTOR(4); AT_MOST_VECTOR(5); AT_MOST_VECTOR(6); AT_MOST_VECTOR(7))
	MOVL AX, ret+16(FP)
	VZEROUPPER; RET

#define TWELVE(op) op(V0); op(V1); op(V2); op(V3); op(V4); op(V5); op(V6); op(V7); op(V8); op(V9); op(V10); op(V11)
#define SPIN_ONE(v) VFMADD231PD V12, V12, v
TEXT SPIN(SB), NOSPLIT, $0-16
	IMUL3Q $(24*LANES), CX, AX; MOVQ AX, operations+8(FP)
	TWELVE(ZERO); ZERO(V12)
again:
	TWELVE(SPIN_ONE)
	DECQ CX; JGT again
	VZEROUPPER; RET

//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// Each entry loads its arguments into registers and jumps to the body for the
// level in use, which writes any result. Choosing here lets the exported
// wrappers be inlined. A slice that is too short goes to the twin, which panics.
#define DISPATCH(twin, avx2, avx512) \
	CMPQ ·level(SB), $const_levelAVX2; JLT portable; JEQ narrow; JMP avx512(SB) \
narrow: \
	JMP avx2(SB) \
portable: \
	JMP twin(SB)

#define NEEDS(length) CMPQ length, CX; JLT portable

TEXT ·dot(SB), NOSPLIT, $0-56
	MOVQ a_base+0(FP), SI
	MOVQ a_len+8(FP), CX
	MOVQ b_base+24(FP), DX
	NEEDS(b_len+32(FP))
	DISPATCH(·dotGo, ·dotAVX2, ·dotAVX512)

TEXT ·sqDist(SB), NOSPLIT, $0-56
	MOVQ a_base+0(FP), SI
	MOVQ a_len+8(FP), CX
	MOVQ b_base+24(FP), DX
	NEEDS(b_len+32(FP))
	DISPATCH(·sqDistGo, ·sqDistAVX2, ·sqDistAVX512)

TEXT ·sqDistBox(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ box_base+24(FP), DX
	MOVQ box_len+32(FP), AX
	SHRQ $1, AX
	NEEDS(AX)
	DISPATCH(·sqDistBoxGo, ·sqDistBoxAVX2, ·sqDistBoxAVX512)

TEXT ·axpy(SB), NOSPLIT, $0-56
	MOVSD alpha+0(FP), X4
	MOVQ  x_base+8(FP), SI
	MOVQ  x_len+16(FP), CX
	MOVQ  y_base+32(FP), DI
	NEEDS(y_len+40(FP))
	DISPATCH(·axpyGo, ·axpyAVX2, ·axpyAVX512)

TEXT ·scale(SB), NOSPLIT, $0-32
	MOVSD alpha+0(FP), X4
	MOVQ  x_base+8(FP), DI
	MOVQ  x_len+16(FP), CX
	DISPATCH(·scaleGo, ·scaleAVX2, ·scaleAVX512)

TEXT ·times(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	NEEDS(a_len+32(FP))
	NEEDS(b_len+56(FP))
	DISPATCH(·timesGo, ·timesAVX2, ·timesAVX512)

TEXT ·subtract(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	NEEDS(a_len+32(FP))
	NEEDS(b_len+56(FP))
	DISPATCH(·subtractGo, ·subtractAVX2, ·subtractAVX512)

TEXT ·rotate(SB), NOSPLIT, $0-64
	MOVQ  x_base+0(FP), SI
	MOVQ  x_len+8(FP), CX
	MOVQ  y_base+24(FP), DI
	MOVSD c+48(FP), X4
	MOVSD s+56(FP), X5
	NEEDS(y_len+32(FP))
	DISPATCH(·rotateGo, ·rotateAVX2, ·rotateAVX512)

TEXT ·exp(SB), NOSPLIT, $0-56
	MOVQ  dst_base+0(FP), DI
	MOVQ  x_base+24(FP), SI
	MOVQ  x_len+32(FP), CX
	MOVSD scale+48(FP), X4
	NEEDS(dst_len+8(FP))
	DISPATCH(·expGo, ·expAVX2, ·expAVX512)

TEXT ·argMin(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	CMPQ CX, $8
	JLT  portable
	DISPATCH(·argMinGo, ·argMinAVX2, ·argMinAVX512)

TEXT ·atMost(SB), NOSPLIT, $0-20
	MOVQ  x+0(FP), SI
	MOVSD limit+8(FP), X4
	DISPATCH(·atMostGo, ·atMostAVX2, ·atMostAVX512)

TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ    x_base+0(FP), SI
	MOVQ    x_len+8(FP), CX
	MOVL    $64, AX
	CMPQ    CX, AX
	CMOVQGT AX, CX

line:
	PREFETCHT0 -8(SI)(CX*8)
	SUBQ       $8, CX
	JGT        line
	PREFETCHT0 (SI)
	RET

// The products' shapes have been checked in Go.

TEXT ·multiply(SB), NOSPLIT, $0-80
	DISPATCH(·multiplyGo, ·multiplyAVX2, ·multiplyAVX512)

TEXT ·rowProducts(SB), NOSPLIT, $0-80
	DISPATCH(·rowProductsGo, ·rowProductsAVX2, ·rowProductsAVX512)

TEXT ·columnDistances(SB), NOSPLIT, $0-80
	DISPATCH(·columnDistancesGo, ·columnDistancesAVX2, ·columnDistancesAVX512)

TEXT ·spin(SB), NOSPLIT, $0-16
	MOVQ rounds+0(FP), CX
	DISPATCH(·spinGo, ·spinAVX2, ·spinAVX512)

// The matrix kernels, for either width. A tile keeps some rows of c, by some
// vectors, in registers. There is one tile for each size up to TILE_ROWS by
// TILE_VECTORS, so that edges and tiny matrices waste nothing.
//
// A tile works along R11 panels of R15 columns, and moves DI and DX past them.
//
//	DI, SI, DX   c, a and b          R12          the Product
//	R8, R10      bytes a row of a, b R9           bytes a column of a
//	AX, BX       rows 0 and 3 of a   R13, CX      the cursor in b, and the count along K

// ROWSn applies f to each row: its address in a, and its accumulators.
#define ROWS1(f, cols) f(cols, (AX), V0, V1, V2, Z16)
#define ROWS2(f, cols) ROWS1(f, cols); f(cols, (AX)(R8*1), V3, V4, V5, Z17)
#define ROWS3(f, cols) ROWS2(f, cols); f(cols, (AX)(R8*2), V6, V7, V8, Z18)
#define ROWS4(f, cols) ROWS3(f, cols); f(cols, (BX), V9, V10, V11, Z19)
#define ROWS5(f, cols) ROWS4(f, cols); f(cols, (BX)(R8*1), Z20, Z21, Z22, Z23)
#define ROWS6(f, cols) ROWS5(f, cols); f(cols, (BX)(R8*2), Z24, Z25, Z26, Z27)

// COLSn applies f to each accumulator of a row, and last to the final one. They
// get its offset in a panel, its row in a transposed b, and its register for b.
#define COLS1(f, last, a, b, c, d) last(0, (R13), V12, a)
#define COLS2(f, last, a, b, c, d) COLS1(f, f, a, b, c, d); last(BYTES, (R13)(R10*1), V13, b)
#define COLS3(f, last, a, b, c, d) COLS2(f, f, a, b, c, d); last((2*BYTES), (R13)(R10*2), V14, c)
#define COLS4(f, last, a, b, c, d) COLS3(f, f, a, b, c, d); last((3*BYTES), (R13)(R9*1), Z28, d)

#define CLEAR(offset, row, v, sum) ZERO(sum)
#define CLEAR_ROW(cols, from, a, b, c, d) cols(CLEAR, CLEAR, a, b, c, d)
#define ACCUMULATE(offset, row, v, sum) VFMADD231PD SPARE, v, sum
#define START_PANEL MOVQ SI, AX; LEAQ (SI)(R8*2), BX; ADDQ R8, BX; MOVQ DX, R13; MOVQ Product_K(R12), CX
#define NEXT_ROW_OF_C LEAQ (AX)(CX*8), AX
#define NEXT_PANEL LEAQ (DI)(R15*8), DI; DECQ R11; JNE panel; RET
#define MASK_LAST_VECTOR LEAQ -1(R15), CX; ANDL $(LANES-1), CX; INCL CX; SET_MASK(CX)

// c = alpha a b, or c += alpha a b.
#define FETCH(offset, row, v, sum) LOAD(offset(R13), v)
#define FETCH_LAST(offset, row, v, sum) LOAD_MASKED(offset(R13), v)
#define MULTIPLY_ROW(cols, from, a, b, c, d) VBROADCASTSD from, SPARE; cols(ACCUMULATE, ACCUMULATE, a, b, c, d)
#define PUT(offset, row, v, sum) STORE(sum, offset(AX))
#define PUT_LAST(offset, row, v, sum) STORE_MASKED(sum, offset(AX))
#define PUT_ROW(cols, from, a, b, c, d) cols(PUT, PUT_LAST, a, b, c, d); NEXT_ROW_OF_C
#define PUT_WHOLE_ROW(cols, from, a, b, c, d) cols(PUT, PUT, a, b, c, d); NEXT_ROW_OF_C
#define WEIGH(offset, row, v, sum) VMULPD V12, sum, sum
#define WEIGH_ROW(cols, from, a, b, c, d) cols(WEIGH, WEIGH, a, b, c, d)
#define ADD(offset, row, v, sum) VFMADD213PD offset(AX), V12, sum
#define ADD_LAST(offset, row, v, sum) LOAD_MASKED(offset(AX), V13); VFMADD213PD V13, V12, sum
#define ADD_ROW(cols, from, a, b, c, d) cols(ADD, ADD_LAST, a, b, c, d); NEXT_ROW_OF_C
#define MULTIPLY_TILE(name, rows, cols) \
TEXT name<>(SB), NOSPLIT, $0 \
	MASK_LAST_VECTOR \
panel: \
	START_PANEL; rows(CLEAR_ROW, cols); TESTQ CX, CX; JEQ finish \
step: \
	cols(FETCH, FETCH_LAST, V0, V0, V0, V0); rows(MULTIPLY_ROW, cols) \
	ADDQ R9, AX; ADDQ R9, BX; ADDQ R10, R13; DECQ CX; JNE step \
finish: \
	VBROADCASTSD Product_Alpha(R12), V12; MOVQ Product_CRow(R12), CX \
	CMPB Product_Overwrite(R12), $0; JNE weigh \
	MOVQ DI, AX; rows(ADD_ROW, cols); JMP put \
weigh: \
	rows(WEIGH_ROW, cols) \
put: \
	MOVQ DI, AX; TESTQ $(LANES-1), R15; JEQ whole \
	rows(PUT_ROW, cols); RET \
whole: \
	rows(PUT_WHOLE_ROW, cols) \
	MOVQ Product_panel(R12), CX; TESTQ CX, CX; CMOVQEQ R15, CX; LEAQ (DX)(CX*8), DX \
	NEXT_PANEL

// c = a b', where an accumulator holds the partial sums of one entry.
#define FETCH_ROW(offset, row, v, sum) LOAD(row, v)
#define FETCH_ROW_END(offset, row, v, sum) LOAD_MASKED(row, v)
#define DOT_ROW(cols, from, a, b, c, d) LOAD(from, SPARE); cols(ACCUMULATE, ACCUMULATE, a, b, c, d)
#define DOT_ROW_END(cols, from, a, b, c, d) LOAD_MASKED(from, SPARE); cols(ACCUMULATE, ACCUMULATE, a, b, c, d)
#define PUT_SUMS(cols, from, a, b, c, d) SUMS(a, b, c, d); STORE_MASKED(a, (AX)); NEXT_ROW_OF_C
#define PUT_ALL_SUMS(cols, from, a, b, c, d) SUMS(a, b, c, d); STORE_ALL_SUMS(a, 0(AX), 16(AX)); NEXT_ROW_OF_C
#define DOT_TILE(name, rows, cols) \
TEXT name<>(SB), NOSPLIT, $0 \
	LEAQ (R10)(R10*2), R9 \
panel: \
	START_PANEL; rows(CLEAR_ROW, ALL_COLS); SUBQ $LANES, CX; JLT tail \
step: \
	cols(FETCH_ROW, FETCH_ROW, V0, V0, V0, V0); rows(DOT_ROW, cols) \
	ADDQ $BYTES, AX; ADDQ $BYTES, BX; ADDQ $BYTES, R13; SUBQ $LANES, CX; JGE step \
tail: \
	ADDQ $LANES, CX; JEQ finish \
	SET_MASK(CX); cols(FETCH_ROW_END, FETCH_ROW_END, V0, V0, V0, V0); rows(DOT_ROW_END, cols) \
finish: \
	SET_MASK(R15); MOVQ DI, AX; MOVQ Product_CRow(R12), CX; CMPQ R15, $TILE_VECTORS; JEQ whole \
	rows(PUT_SUMS, cols); RET \
whole: \
	rows(PUT_ALL_SUMS, cols) \
	IMUL3Q $TILE_VECTORS, R10, CX; ADDQ CX, DX \
	NEXT_PANEL

// The squared distances from the one row of a to the columns of b.
#define SQUARE(offset, row, v, sum) VSUBPD offset(R13), SPARE, v; VFMADD231PD v, v, sum
#define SQUARE_LAST(offset, row, v, sum) LOAD_MASKED(offset(R13), v); SQ_DIST_TERM(SPARE, v, sum)
#define DISTANCE_TILE(name, cols) \
TEXT name<>(SB), NOSPLIT, $0 \
	MASK_LAST_VECTOR \
panel: \
	START_PANEL; ROWS1(CLEAR_ROW, cols); TESTQ CX, CX; JEQ finish \
step: \
	VBROADCASTSD (AX), SPARE; cols(SQUARE, SQUARE_LAST, V0, V1, V2, Z16) \
	ADDQ $8, AX; ADDQ R10, R13; DECQ CX; JNE step \
finish: \
	MOVQ DI, AX; TESTQ $(LANES-1), R15; JEQ whole \
	ROWS1(PUT_ROW, cols); RET \
whole: \
	ROWS1(PUT_WHOLE_ROW, cols); LEAQ (DX)(R15*8), DX \
	NEXT_PANEL

// TILES defines the tiles of r rows and v vectors, and enters them in the tables.
#define ENTER(table, r, v, name) DATA table<>+(32*(r-1)+8*(v-1))(SB)/8, $name<>(SB)
#define TILES(r, v, rows, cols, multiply, dot) \
	MULTIPLY_TILE(multiply, rows, cols); ENTER(multiplyTiles, r, v, multiply) \
	DOT_TILE(dot, rows, cols); ENTER(dotTiles, r, v, dot)
#define ROW_TILES(v, cols, multiply, dot, distance) \
	TILES(1, v, ROWS1, cols, multiply, dot) \
	DISTANCE_TILE(distance, cols); ENTER(distanceTiles, 1, v, distance)

ROW_TILES(1, COLS1, multiply1x1, dot1x1, distance1)
ROW_TILES(2, COLS2, multiply1x2, dot1x2, distance2)
ROW_TILES(3, COLS3, multiply1x3, dot1x3, distance3)
IF_WIDE(ROW_TILES(4, COLS4, multiply1x4, dot1x4, distance4))
TILES(2, 1, ROWS2, COLS1, multiply2x1, dot2x1)
TILES(2, 2, ROWS2, COLS2, multiply2x2, dot2x2)
TILES(2, 3, ROWS2, COLS3, multiply2x3, dot2x3)
IF_WIDE(TILES(2, 4, ROWS2, COLS4, multiply2x4, dot2x4))
TILES(3, 1, ROWS3, COLS1, multiply3x1, dot3x1)
TILES(3, 2, ROWS3, COLS2, multiply3x2, dot3x2)
TILES(3, 3, ROWS3, COLS3, multiply3x3, dot3x3)
IF_WIDE(TILES(3, 4, ROWS3, COLS4, multiply3x4, dot3x4))
TILES(4, 1, ROWS4, COLS1, multiply4x1, dot4x1)
TILES(4, 2, ROWS4, COLS2, multiply4x2, dot4x2)
TILES(4, 3, ROWS4, COLS3, multiply4x3, dot4x3)
IF_WIDE(TILES(4, 4, ROWS4, COLS4, multiply4x4, dot4x4))
IF_WIDE(TILES(5, 1, ROWS5, COLS1, multiply5x1, dot5x1))
IF_WIDE(TILES(5, 2, ROWS5, COLS2, multiply5x2, dot5x2))
IF_WIDE(TILES(5, 3, ROWS5, COLS3, multiply5x3, dot5x3))
IF_WIDE(TILES(5, 4, ROWS5, COLS4, multiply5x4, dot5x4))
IF_WIDE(TILES(6, 1, ROWS6, COLS1, multiply6x1, dot6x1))
IF_WIDE(TILES(6, 2, ROWS6, COLS2, multiply6x2, dot6x2))
IF_WIDE(TILES(6, 3, ROWS6, COLS3, multiply6x3, dot6x3))
IF_WIDE(TILES(6, 4, ROWS6, COLS4, multiply6x4, dot6x4))
GLOBL multiplyTiles<>(SB), RODATA|NOPTR, $(32*TILE_ROWS)
GLOBL dotTiles<>(SB), RODATA|NOPTR, $(32*TILE_ROWS)
GLOBL distanceTiles<>(SB), RODATA|NOPTR, $32

// PANELS divides the AX < 2^31 columns into BX full panels, and leaves the rest in AX.
#define PANELS(shift) \
	MOVL $(((1<<33)+TILE_VECTORS-1)/TILE_VECTORS), BX; IMULQ AX, BX; SHRQ $(33+shift), BX \
	IMUL3Q $(TILE_VECTORS<<shift), BX, CX; SUBQ CX, AX

// COVER covers c with the tiles of a table, whose vectors span 1<<shift columns.
// Each band of rows takes one call for its full panels and one for what is left.
#define COVER(table, shift) \
	MOVQ p+72(FP), R12; MOVQ c_base+0(FP), DI; MOVQ a_base+24(FP), SI \
	MOVQ Product_ARow(R12), R8; SHLQ $3, R8 \
	MOVQ Product_AColumn(R12), R9; SHLQ $3, R9 \
	MOVQ Product_BRow(R12), R10; SHLQ $3, R10 \
	MOVQ Product_N(R12), AX; PANELS(shift); MOVQ BX, panels-8(SP); MOVQ AX, rest-16(SP) \
	MOVQ Product_M(R12), AX; TESTQ AX, AX; JEQ done \
band: \
	MOVQ AX, rows-24(SP); MOVQ DI, band-32(SP); MOVQ b_base+48(FP), DX \
	MOVL $TILE_ROWS, BX; CMPQ AX, BX; CMOVQGT BX, AX \
	SHLQ $5, AX; LEAQ table<>(SB), BX; ADDQ BX, AX; MOVQ AX, tiles-40(SP) \
	MOVQ panels-8(SP), R11; TESTQ R11, R11; JEQ edge \
	MOVL $(TILE_VECTORS<<shift), R15; MOVQ (8*TILE_VECTORS-40)(AX), AX; CALL AX \
edge: \
	MOVQ rest-16(SP), R15; TESTQ R15, R15; JEQ next \
	LEAQ -1(R15), BX; SHRQ $shift, BX; MOVQ tiles-40(SP), AX \
	MOVL $1, R11; MOVQ -32(AX)(BX*8), AX; CALL AX \
next: \
	IMUL3Q $(8*TILE_ROWS), Product_CRow(R12), DI; ADDQ band-32(SP), DI \
	IMUL3Q $TILE_ROWS, R8, AX; ADDQ AX, SI \
	MOVQ rows-24(SP), AX; SUBQ $TILE_ROWS, AX; JGT band \
done: \
	VZEROUPPER; RET

TEXT MULTIPLY(SB), NOSPLIT, $40-80
	COVER(multiplyTiles, LOG_LANES)

TEXT ROW_PRODUCTS(SB), NOSPLIT, $40-80
	COVER(dotTiles, 0)

TEXT COLUMN_DISTANCES(SB), NOSPLIT, $40-80
	COVER(distanceTiles, LOG_LANES)

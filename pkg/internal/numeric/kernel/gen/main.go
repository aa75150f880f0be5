// Gen writes the AVX2 and AVX-512 kernels. It is a module of its own, so that modald does not depend on avo.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes      = 4 // float64s in an AVX2 vector
	wideLanes  = 8 // and in an AVX-512 one
	floatSize  = 8
	vectorSize = lanes * floatSize
)

func main() {
	build.ConstraintExpr("!purego")
	for rows := 1; rows <= 4; rows++ {
		for vectors := 1; vectors <= 3; vectors++ {
			tile(rows, vectors, lanes)
		}
		for vectors := 2; vectors <= 4; vectors++ {
			tile(rows, vectors, wideLanes)
		}
	}
	dot()
	rotate()
	filter4()
	build.Generate()
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// broadcast fills a vector with an argument.
func broadcast(name string, vector reg.VecVirtual) reg.VecVirtual {
	at, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(at.Addr, vector)
	return vector
}

func zeros(n int, vector func() reg.VecVirtual) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, n)
	for i := range sums {
		sums[i] = vector()
		build.VXORPD(sums[i], sums[i], sums[i])
	}
	return sums
}

// fourRows addresses four rows that lie stride bytes apart, following base as it advances.
func fourRows(base, stride reg.Register) [4]operand.Mem {
	triple := build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	return [4]operand.Mem{
		{Base: base},
		{Base: base, Index: stride, Scale: 1},
		{Base: base, Index: stride, Scale: 2},
		{Base: base, Index: triple, Scale: 1},
	}
}

// repeat runs body count times. count must be positive.
func repeat(count reg.Register, body func()) {
	build.Label("loop")
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef("loop"))
}

// tile keeps a block of C in registers while it runs down the inner dimension. The tiles of one vector
// take a mask, for the columns at the right edge.
func tile(rows, vectors, lanes int) {
	vector, vectorSize := build.YMM, lanes*floatSize
	if lanes == wideLanes {
		vector = build.ZMM
	}
	name := fmt.Sprintf("tile%dx%d", rows, vectors*lanes)
	build.TEXT(name, build.NOSPLIT, "func(c, a, b *float64, cRow, aRow, aCol, bRow, depth int, alpha float64, mask *int64)")
	build.Pragma("noescape")
	build.Doc(name + " adds alpha·A·B to a tile of C. Strides are in bytes.")
	a, b, aCol, bRow := argument("a"), argument("b"), argument("aCol"), argument("bRow")
	aRows := fourRows(a, argument("aRow"))
	load := func(from operand.Mem, to reg.VecVirtual) { build.VMOVUPD(from, to) }
	store := func(from reg.VecVirtual, to operand.Mem) { build.VMOVUPD(from, to) }
	if vectors == 1 {
		mask := vector()
		build.VMOVDQU(operand.Mem{Base: argument("mask")}, mask)
		load = func(from operand.Mem, to reg.VecVirtual) { build.VMASKMOVPD(from, mask, to) }
		store = func(from reg.VecVirtual, to operand.Mem) { build.VMASKMOVPD(from, mask, to) }
	}
	sums := zeros(rows*vectors, vector)
	repeat(argument("depth"), func() {
		right := make([]reg.VecVirtual, vectors)
		for v := range right {
			right[v] = vector()
			load(operand.Mem{Base: b, Disp: v * vectorSize}, right[v])
		}
		for r := range rows {
			left := vector()
			build.VBROADCASTSD(aRows[r], left)
			for v := range right {
				build.VFMADD231PD(left, right[v], sums[r*vectors+v])
			}
		}
		build.ADDQ(aCol, a)
		build.ADDQ(bRow, b)
	})
	alpha := broadcast("alpha", vector())
	cRows := fourRows(argument("c"), argument("cRow"))
	for i, sum := range sums {
		at, value := cRows[i/vectors].Offset(i%vectors*vectorSize), vector()
		load(at, value)
		build.VFMADD231PD(alpha, sum, value)
		store(value, at)
	}
	build.VZEROUPPER()
	build.RET()
}

func dot() {
	build.TEXT("dot8", build.NOSPLIT, "func(a, b *float64, eights int) float64")
	build.Pragma("noescape")
	build.Doc("dot8 is the dot product of 8·eights elements.")
	a, b := argument("a"), argument("b")
	sums := zeros(2, build.YMM)
	repeat(argument("eights"), func() {
		for i, sum := range sums {
			value := build.YMM()
			build.VMOVUPD(operand.Mem{Base: a, Disp: i * vectorSize}, value)
			build.VFMADD231PD(operand.Mem{Base: b, Disp: i * vectorSize}, value, sum)
		}
		build.ADDQ(operand.Imm(2*vectorSize), a)
		build.ADDQ(operand.Imm(2*vectorSize), b)
	})
	build.VADDPD(sums[1], sums[0], sums[0])
	build.VEXTRACTF128(operand.Imm(1), sums[0], sums[1].AsX())
	build.VADDPD(sums[1].AsX(), sums[0].AsX(), sums[0].AsX())
	build.VHADDPD(sums[0].AsX(), sums[0].AsX(), sums[0].AsX())
	build.VZEROUPPER()
	build.Store(sums[0].AsX(), build.ReturnIndex(0))
	build.RET()
}

func rotate() {
	build.TEXT("rotate4", build.NOSPLIT, "func(x, y *float64, fours int, cos, sin float64)")
	build.Pragma("noescape")
	build.Doc("rotate4 turns 4·fours pairs of elements.")
	x, y := operand.Mem{Base: argument("x")}, operand.Mem{Base: argument("y")}
	cos, sin := broadcast("cos", build.YMM()), broadcast("sin", build.YMM())
	repeat(argument("fours"), func() {
		newX, newY := build.YMM(), build.YMM()
		build.VMULPD(x, cos, newX)
		build.VMULPD(y, cos, newY)
		build.VFMADD231PD(y, sin, newX)
		build.VFNMADD231PD(x, sin, newY)
		build.VMOVUPD(newX, x)
		build.VMOVUPD(newY, y)
		build.ADDQ(operand.Imm(vectorSize), x.Base)
		build.ADDQ(operand.Imm(vectorSize), y.Base)
	})
	build.VZEROUPPER()
	build.RET()
}

func filter4() {
	build.TEXT("filter4", build.NOSPLIT, "func(dst, src, taps *float64, fours, step int)")
	build.Pragma("noescape")
	build.Doc("filter4 writes four outputs of a filter of 4·fours taps, whose inputs start step bytes apart.")
	src, taps := argument("src"), argument("taps")
	inputs := fourRows(src, argument("step"))
	sums := zeros(4, build.YMM)
	repeat(argument("fours"), func() {
		tap := build.YMM()
		build.VMOVUPD(operand.Mem{Base: taps}, tap)
		for i, sum := range sums {
			build.VFMADD231PD(inputs[i], tap, sum)
		}
		build.ADDQ(operand.Imm(vectorSize), src)
		build.ADDQ(operand.Imm(vectorSize), taps)
	})
	// Add up the lanes of each sum, so that lane i holds output i.
	build.VHADDPD(sums[1], sums[0], sums[0])
	build.VHADDPD(sums[3], sums[2], sums[2])
	build.VPERM2F128(operand.Imm(0x20), sums[2], sums[0], sums[1])
	build.VPERM2F128(operand.Imm(0x31), sums[2], sums[0], sums[3])
	build.VADDPD(sums[3], sums[1], sums[1])
	build.VMOVUPD(sums[1], operand.Mem{Base: argument("dst")})
	build.VZEROUPPER()
	build.RET()
}

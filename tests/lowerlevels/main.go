// Command lowerlevels prints the kernel levels below the one in use, which this processor also has.
package main

import (
	"fmt"

	"atlaslearn/internal/simd"
)

func main() {
	for _, level := range simd.LowerLevels() {
		fmt.Println(level)
	}
}

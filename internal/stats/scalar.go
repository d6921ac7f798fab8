package stats

// Square returns x times x.
func Square(x float64) float64 { return x * x }

// Clamp returns the value from lo to hi that is nearest to x.
func Clamp(x, lo, hi float64) float64 { return max(lo, min(hi, x)) }

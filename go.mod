module atlaslearn

go 1.24.0

require (
	github.com/google/flatbuffers v24.3.25+incompatible
	golang.org/x/sys v0.36.0
	gonum.org/v1/gonum v0.17.0
)

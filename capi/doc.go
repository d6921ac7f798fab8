// Command capi is libatlaslearn: the engine behind the C interface of include/atlaslearn.h.
//
// An export converts its arguments, calls the engine and converts the results;
// it holds no mathematics. [run] does all that exports share, and hands their
// body a [call], whose methods read arguments and write results. A method that
// meets bad input ends the call by itself, so bodies check only the engine's errors.
package main

func main() {}

# Lints every R file of the project. Run it from the checkout's top folder.
options(lintr.linter_file = normalizePath("bindings/r/.lintr"))
found <- c(lintr::lint_package("bindings/r"), lintr::lint_dir("bindings/r/checks"),
           lintr::lint_dir("bench"))
for (lint in found) print(lint)
quit(status = length(found) > 0)

# R's side of benchmark.py. Prints a line "stage seconds" for each stage; a bootstrap's seconds are per draw.
suppressMessages(library(PSTR))
stopifnot(packageVersion("PSTR") == "2.1.1")

seconds <- function(expression) system.time(suppressMessages(expression))[["elapsed"]]
report <- function(stage, time) cat(stage, time, "\n")
# The difference of two runs leaves out the set-up, which a few draws would otherwise be charged with.
per_draw <- function(run, few, more) (seconds(run(more)) - seconds(run(few))) / (more - few)

set.seed(1)
firm <- c("vala", "debta", "cfa", "sales")
report("LinTest", seconds({
  model <- NewPSTR(Hansen99, dep = "inva", indep = 4:20, indep_k = firm, tvars = "vala", iT = 14)
  LinTest(model)
}))
report("WCB_LinTest", per_draw(function(draws) WCB_LinTest(model, iB = draws), 2, 62))
report("EstPSTR", seconds(EstPSTR(model, iq = "vala", useDelta = TRUE, par = c(1.6, 0.5), method = "CG")))
report("EvalTest", seconds(EvalTest(model, vq = Hansen99$vala)))
report("WCB_TVTest", per_draw(function(draws) WCB_TVTest(model, iB = draws), 1, 5))

# What bridge.py needs on R's side. PSTR 1.3.0 returns lists and 2.1.1 returns R6 objects; both are read alike.
local({
  quietly <- function(expression) {
    capture.output(value <- suppressWarnings(suppressMessages(expression)))
    value
  }

  field <- function(model, name) {
    value <- model[[name]]
    if (is.null(value) && is.environment(model)) model$.__enclos_env__$private[[name]] else value
  }

  # Returns the model, or the message of the error that stopped the call.
  call <- function(target, name, arguments, seed) {
    if (name == "NewPSTR") target <- tibble::as_tibble(target)
    if (!is.null(arguments$vq)) {
      arguments$vq <- as.matrix(field(target, "mQ"))[, match(arguments$vq, field(target, "mQ_name"))]
    }
    if (!is.null(seed)) set.seed(seed)
    tryCatch(quietly(do.call(getExportedValue("PSTR", name), c(list(target), arguments))), error = conditionMessage)
  }

  list(call = call, field = field)
})

# R's side of _libraries.py. A request is two lines: a call, and a file of doubles, which is replaced by the seconds,
# the megabytes and the estimates.

answer <- function(call, path) {
  file <- file(path, "rb")
  sizes <- readBin(file, "double", 11)
  shortest <- sizes[1]
  n <- sizes[2]
  series <- lapply(seq_len(sizes[3]), function(i) readBin(file, "double", n))
  xreg <- if (sizes[4] > 0) matrix(readBin(file, "double", n * sizes[4]), n)
  close(file)
  series <- lapply(series, function(y) replace(y, is.nan(y), NA))
  order <- sizes[5:7]
  seasonal <- list(order = sizes[8:10], period = max(sizes[11], 1))
  failure <- rep(NaN, sum(sizes[c(4, 5, 7, 8, 10)]) + (order[2] == 0))

  fit_all <- function() {
    lapply(series, function(y) tryCatch(suppressWarnings(eval(call)$coef), error = function(e) failure))
  }
  clock <- function() sum(proc.time()[c("user.self", "sys.self")])
  heap <- function(column, reset) sum(gc(reset = reset)[, column] * c(56, 8)) / 1e6  # bytes in a cell of each kind

  before <- heap("used", reset = TRUE)
  began <- clock()
  estimates <- fit_all()
  seconds <- clock() - began
  megabytes <- heap("max used", reset = FALSE) - before
  if (seconds <= 2 * shortest) {
    calls <- 0
    began <- clock()
    while ((seconds <- clock() - began) < shortest) {
      fit_all()
      calls <- calls + 1
    }
    seconds <- seconds / calls
  }
  writeBin(unname(c(seconds, megabytes, unlist(estimates))), path)
}

requests <- file("stdin", "r")
while (length(request <- readLines(requests, 2)) == 2) {
  answer(str2lang(request[1]), request[2])
  cat("done\n")
  flush(stdout())
}

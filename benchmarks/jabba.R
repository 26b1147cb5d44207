# Usage: Rscript jabba.R FOLDER SHAPE SEED. Writes draws.csv, chain after chain, with the seconds that JAGS took.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) read.csv(file.path(arguments[1], name))
catch <- read("catch.csv")

# JABBA keeps only shuffled draws, which hide their autocorrelation, so they are taken as JAGS returns them.
seen <- new.env()
trace(
  "jags", where = asNamespace("R2jags"), print = FALSE,
  tracer = quote(seen$began <- Sys.time()),
  exit = quote({
    seen$seconds <- as.numeric(Sys.time() - seen$began, units = "secs")
    seen$draws <- returnValue()$BUGSoutput$sims.array
  })
)
input <- JABBA::build_jabba(
  catch = catch, cpue = read("cpue.csv"), model.type = arguments[2], add.catch.CV = FALSE, verbose = FALSE
)
invisible(JABBA::fit_jabba(input, seed = as.integer(arguments[3]), do.ppc = FALSE, verbose = FALSE))

nodes <- c("K", "r", "MSY", sprintf(c("BtoBmsy[%d]", "HtoHmsy[%d]"), nrow(catch)), "sigma2")
draws <- sapply(nodes, function(node) as.vector(seen$draws[, , node]))
write.csv(cbind(draws, seconds = seen$seconds), "draws.csv", row.names = FALSE)
